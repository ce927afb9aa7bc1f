import numpy as np
import pinocchio as pin
import pytest

from surefoot import Controller, Sensors, SurefootError
from surefoot.centipede.layout import Layout
from surefoot.centipede.pace import Pace
from surefoot.centipede.track import HEADING, PHASE, Track
from surefoot.evaluation.centipede.trials import shipped_centipede


@pytest.fixture(scope="module")
def controller(centipede):
    return Controller(centipede)


@pytest.mark.parametrize("value", [-0.1, 1.01, float("nan"), "1", True])
@pytest.mark.parametrize("name", ["walking", "undulation"])
def test_a_gait_parameter_out_of_range_is_refused(controller, name, value):
    with pytest.raises(SurefootError, match=f"{name} must be a number from 0 to 1"):
        controller.set_gait(**{name: value})


@pytest.mark.parametrize("count", [3, 41])
def test_a_segment_count_out_of_range_is_refused(count):
    with pytest.raises(SurefootError, match="from 4 to 40"):
        shipped_centipede(count)


def test_legs_to_disable_are_checked(controller):
    with pytest.raises(SurefootError, match="did you mean 'l1_foot'"):
        controller.disable_legs(["l1_fot"])
    with pytest.raises(SurefootError, match="two legs on each side"):
        controller.disable_legs(f"l{number}_foot" for number in range(1, 8))


def test_a_biped_has_no_gait_parameters(humanoid):
    with pytest.raises(SurefootError, match="only a centipede"):
        Controller(humanoid).set_gait(0.5)


@pytest.mark.parametrize("velocity", [(9.0, 0, 0), (-9.0, 0, 0), (0.2, 1.0, 0), (0, 0, 0.5), (0.2, 0, 3.0)])
def test_a_velocity_beyond_reach_is_limited_and_said_once(centipede, caplog, velocity):
    pace = Pace(centipede, Layout(centipede))
    pace.ask(0.3, 0.0, 0.1)
    assert not caplog.records
    pace.ask(*velocity)
    pace.ask(*velocity)
    assert ["limited to" in message for message in caplog.messages] == [True]
    assert abs(pace.goal_speed) <= pace.top_speed


def test_no_gait_swings_a_whole_side_together(centipede):
    layout = Layout(centipede)
    pace = Pace(centipede, layout)
    for walking, undulation in np.random.default_rng(0).uniform(size=(200, 2)):
        pace.set_gait(walking, undulation)
        lag = layout.spacing / pace.stride
        assert lag > 1
        assert abs(lag - round(lag)) > 0.22


def test_short_strides_under_the_body_hold_the_speed_down(centipede):
    pace = Pace(centipede, Layout(centipede))
    pace.ask(0.6, 0.0, 0.0)
    for _ in range(200):
        pace.advance(0.01, 0.05)
    assert pace.speed == pytest.approx(0.05 * centipede.settings.top_cadence)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_track_is_laid_by_the_leading_end_and_found_by_the_other(direction):
    track, ends = Track(-1.0, 1.0, 0.01), np.array([direction, -direction], dtype=float)
    track.straighten(0.2)
    for _ in range(1000):
        track.advance(direction * 0.003, 0.5, 0.2)
    assert np.allclose(track.at(HEADING, ends), direction * np.array([1.5, 0.5]), atol=0.011)
    assert np.allclose(track.at(PHASE, ends), (ends + 3 * direction) / 0.2)


def test_no_dense_pinocchio_data_is_made_for_the_whole_body(monkeypatch):
    create = pin.Model.createData

    def small_only(model):
        assert model.nv < 70
        return create(model)

    monkeypatch.setattr(pin.Model, "createData", small_only)
    robot = shipped_centipede(12)
    command = Controller(robot).step(Sensors.at_rest(robot.standing_pose))
    assert len(robot.feet) == 24
    assert command.effort.any()
