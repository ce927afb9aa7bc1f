import numpy as np
import pinocchio as pin
import pytest

from surefoot.io.folding import Folder, Servo
from surefoot.signals import Command
from surefoot.wbc.gains import SPRING_RATE, resting_damping


def energy_left(robot, torque, period, delay_ticks, seed=0):
    """What is left of a kick's energy in the weightless body after 1 s under a sampled, late control law."""
    model, random = robot.full_model, np.random.default_rng(seed)
    pose = np.clip(robot.standing_pose + random.normal(0, 0.5, model.nv - 6), robot.lower_limits, robot.upper_limits)
    inertia = np.triu(pin.crba(model, model.createData(), np.concatenate([pin.neutral(model)[:7], pose])))
    rotors = np.diag(np.concatenate([np.zeros(6), np.full(len(pose), 5e-5 * robot.scale.mass)]))
    mobility = np.linalg.inv(inertia + np.triu(inertia, 1).T + rotors)[6:, 6:]
    position, velocity = np.zeros(len(pose)), random.choice([-0.1, 0.1], len(pose))
    kick = velocity @ np.linalg.solve(mobility, velocity)
    on_the_way = [np.zeros(len(pose))] * delay_ticks
    for _ in range(round(1.0 / period)):
        on_the_way.append(torque(position, velocity))
        acceleration = mobility @ on_the_way.pop(0)
        position = position + period * (velocity + 0.5 * period * acceleration)
        velocity = velocity + period * acceleration
    return velocity @ np.linalg.solve(mobility, velocity) / kick


def holding(robot, stiffness, damping):
    zeros = np.zeros(len(robot.joint_names))
    return Command(zeros, zeros, zeros, zeros + stiffness, zeros + damping)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("spring_rate", [0.0, SPRING_RATE])
def test_drive_gains_are_stable_at_500_hz_in_any_pose(humanoid, seed, spring_rate):
    damping = resting_damping(humanoid)
    assert energy_left(humanoid, holding(humanoid, spring_rate * damping, damping).torque, 0.002, 0, seed) < 0.5


@pytest.mark.parametrize("delay_ticks", [0, 1, 2, 3])
@pytest.mark.parametrize("damping", [0.0, 50.0])
def test_folded_gains_are_stable_where_the_asked_ones_are_not(humanoid, delay_ticks, damping):
    command, folder = holding(humanoid, 2000.0, damping), Folder(humanoid, delay=0.006)
    limits = humanoid.effort_limits
    assert energy_left(humanoid, lambda *state: command.torque(*state).clip(-limits, limits), 0.002, delay_ticks) > 1.0
    assert energy_left(humanoid, lambda *state: folder.effort(command, *state), 0.002, delay_ticks) < 0.5


def test_gentle_gains_are_folded_exactly(humanoid):
    command, state = holding(humanoid, 1e-3, 1e-3), np.random.default_rng(0).normal(size=(2, len(humanoid.joint_names)))
    assert Folder(humanoid, 0.006).effort(command, *state) == pytest.approx(command.torque(*state))


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30])
def test_an_unknown_state_gets_only_the_feedforward(humanoid, value):
    command, folder = holding(humanoid, 100.0, 1.0), Folder(humanoid, 0.006)
    command.position, command.effort = humanoid.standing_pose, 0.5 * humanoid.effort_limits
    state = np.full((2, len(humanoid.joint_names)), value)
    assert np.array_equal(folder.effort(command, *state), command.effort)
    assert folder.position(command, *state, Servo(0.02, 0.005)) == pytest.approx(humanoid.standing_pose + 0.01)
