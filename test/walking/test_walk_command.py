import pytest
from pytest import approx

from surefoot import Controller, InputError
from surefoot.walking.gait import STILL
from surefoot.walking.walk_command import WalkCommand


@pytest.fixture
def command():
    return WalkCommand(1.0, 0.5, 0.25, 1.0, ramp_time=1.0)


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), "fast", None, 10**400])
def test_what_is_no_finite_number_is_refused_and_changes_nothing(command, bad):
    command.ask(0.3, 0, 0)
    with pytest.raises(InputError, match="finite"):
        command.ask(0.5, bad, 0)
    assert command.goal == (0.3, 0)


def test_an_absurd_speed_is_limited_and_said_once(command, caplog):
    for _ in range(3):
        command.ask(-1e300, 0, 0)
    assert command.goal == (-0.5, 0)
    assert caplog.text.count("limited to (-0.5, 0, 0)") == 1


def test_the_speed_ramps_and_a_joystick_at_rest_stands_still(command):
    command.ask(1, 0, 0)
    body = 0j
    for _ in range(50):
        command.advance(0.01, body)
        body += (command.current.linear - body) * 0.01 / 0.25  # it follows a step late, as the trim expects
    assert command.current.linear == approx(0.5, abs=0.02)
    command.ask(0.002, -0.001, 0.003)
    assert command.goal == STILL


def test_planted_feet_refuse_to_walk(humanoid):
    with pytest.raises(InputError, match="stepping=False"):
        Controller(humanoid, stepping=False).walk(0.2, 0, 0)
