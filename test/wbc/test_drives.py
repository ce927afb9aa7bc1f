import numpy as np
import pytest
from pytest import approx

from surefoot import Sensors
from surefoot.estimation.actuators import DAMPING, FRICTION, SURE_ROTOR
from surefoot.wbc.drives import DriveTargets


def command_for(robot, speed, actuators):
    sensors, nothing = Sensors.at_rest(robot.standing_pose), np.zeros(len(robot.active))
    sensors.velocity[:] = speed
    return DriveTargets(robot).update(sensors, nothing, nothing, actuators)


@pytest.mark.parametrize("speed", [-1.0, 1.0])
def test_friction_is_cancelled_along_the_motion(humanoid, speed):
    actuators = np.zeros((5, len(humanoid.active)))
    actuators[FRICTION], actuators[DAMPING], actuators[SURE_ROTOR] = 1.5, 0.2, 0.02
    efforts = command_for(humanoid, speed, actuators).effort[humanoid.active]
    assert efforts == approx(humanoid.settings.friction_compensation * 1.7 * speed)


def test_gains_rise_only_with_a_rotor_that_is_sure(humanoid):
    actuators, ankle = np.zeros((5, len(humanoid.active))), humanoid.joint_names.index("l_ankle_roll")
    actuators[0] = 0.01
    doubtful = command_for(humanoid, 0.0, actuators).damping[ankle]
    actuators[SURE_ROTOR] = 0.01
    sure = command_for(humanoid, 0.0, actuators).damping[ankle]
    assert sure - doubtful == approx(0.01 * humanoid.settings.tracking_rate)


def test_a_joint_that_does_not_move_is_urged_on_but_only_so_far(humanoid):
    drives, sensors = DriveTargets(humanoid), Sensors.at_rest(humanoid.standing_pose)
    count = len(humanoid.active)
    for tick in range(1000):
        sensors.time = tick * 5e-4
        command = drives.update(sensors, np.zeros(count), np.full(count, 10.0), np.zeros((5, count)))
    memory = humanoid.settings.tracking_time
    assert command.velocity[humanoid.active] == approx(10 * memory, rel=0.01)
    assert (command.position - sensors.position)[humanoid.active] == approx(10 * memory**2, rel=0.02)


@pytest.mark.parametrize(("period", "share"), [(0.001, 1.0), (0.002, 1.0), (0.005, 0.15), (0.02, 0.15)])
def test_gains_are_softer_in_a_slow_loop_but_not_after_one_gap(humanoid, period, share):
    drives, sensors = DriveTargets(humanoid), Sensors.at_rest(humanoid.standing_pose)
    nothing, actuators = np.zeros(len(humanoid.active)), np.zeros((5, len(humanoid.active)))
    ankle = humanoid.joint_names.index("l_ankle_roll")
    for step in [period] * 200 + [0.04]:
        sensors.time += step
        damping = drives.update(sensors, nothing, nothing, actuators).damping[ankle]
    assert damping == approx(share * command_for(humanoid, 0.0, actuators).damping[ankle], rel=0.34)
