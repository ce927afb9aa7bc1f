from contextlib import closing

import numpy as np
import pytest
from unitree_bodies import h1, needs_cyclone

from surefoot import Command, InputError
from surefoot.io.unitree import messages
from surefoot.io.unitree.codec import CommandEncoder
from surefoot.io.unitree.remote import read_remote
from surefoot.ros.transport.domains import private_domain
from surefoot.sim.conditions import Conditions

pytestmark = needs_cyclone


@pytest.fixture(scope="module")
def hanging(tmp_path_factory):
    from surefoot.sim.unitree.robot import SimulatedUnitree

    robot = h1().load(tmp_path_factory.mktemp("h1"))
    with private_domain() as domain, closing(SimulatedUnitree(robot, Conditions.real(), domain)) as simulated:
        yield simulated


@pytest.fixture
def console(hanging):
    from surefoot.sim.unitree.console import Console

    return Console(hanging)


def test_it_starts_clear_of_the_floor_under_the_makers_controller(hanging, console):
    assert " 0% of the weight on the feet, under the maker's controller" in console.obey("")
    assert hanging.plant.truth().sole_positions[:, 2].min() > 0.05


def test_its_drives_take_only_sound_commands(hanging):
    boards, rows = hanging.boards, np.random.default_rng(0).random((5, 19))
    packet = CommandEncoder(hanging.motors, boards.state, []).encode(Command(*rows), 0.0)
    assert boards.decode([packet]).effort == pytest.approx(rows[2])
    spoilt = [packet[:-1] + bytes([packet[-1] ^ 1])]
    for field, value in (("mode", 1), ("tau", np.nan)):
        message = messages.Message(messages.GO_COMMAND).load(packet)
        message["motor_cmd"][field][0] = value
        spoilt.append(message.sealed())
    assert boards.decode(spoilt) is None and boards.ignored == 3


def test_the_console_works_the_remote(hanging, console):
    for line in (" Sticks 1 0 -1\r", "press l2 b"):
        console.obey(line)
    assert read_remote(hanging.boards.state["wireless_remote"].tobytes()) == (True, (1.0, 0.0, -1.0))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("lowr", "did you mean 'lower'"),
        ("push 1", "say: push FORWARD LEFT"),
        ("push 0,5 0", "must be a number"),
        ("sticks nan 0 0", "must be a number"),
        ("press L2 Z", "no button 'Z'"),
        ("heat knee 80", "no joint 'knee'"),
        ("fault left_knee_joint 1", "no fault codes"),
    ],
)
def test_a_bad_line_is_named(console, line, cause):
    with pytest.raises(InputError, match=cause):
        console.obey(line)
