"""The controller in closed loop on MuJoCo, with faults put between the plant and `step`."""

from dataclasses import astuple, replace

import mujoco
import numpy as np
import pinocchio as pin
import pytest

from surefoot import Controller, SurefootError
from surefoot.evaluation.scoring import soles_stayed, upright
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant
from surefoot.wbc.solvers.daqp import DaqpSolver

FIELDS = ("time", "position", "velocity", "effort", "gyro", "accel", "foot_wrenches")


class Loop:
    """Checks every command. A crane, when there is one, holds the root link still."""

    def __init__(self, robot, conditions=None, **options):
        self.robot = robot
        self.plant = make_plant("mujoco", robot, conditions or Conditions())
        self.controller = Controller(robot, **options)
        self.start = self.plant.truth()
        self.modes = []
        self.fastest = self.farthest = 0.0

    def place(self, pose=None, rise=0.0, pitch=0.0, crane=False):
        """Let go of the robot in another state, with no torque."""
        plant = self.plant
        plant.advance(Controller(self.robot, autostart=False).step(plant.read()))
        plant.advance(None)
        plant.data.qvel[:] = 0.0
        plant.data.qpos[2] += rise
        plant.data.qpos[3:7] = np.roll(pin.Quaternion(pin.utils.rotate("y", pitch)).coeffs(), 1)
        plant.data.qpos[7:] = self.robot.standing_pose if pose is None else pose
        if crane:  # a root link too heavy to move, whose weight is carried
            plant.model.dof_armature[:6] = 1e7
        mujoco.mj_forward(plant.model, plant.data)
        return self

    def run(self, seconds, spoil=lambda sensors: sensors):
        for _ in range(round(seconds / self.plant.conditions.control_period)):
            sensors = self.plant.read()
            self.fastest = max(self.fastest, np.abs(sensors.velocity).max())
            self.farthest = max(self.farthest, np.abs(sensors.position - self.robot.standing_pose).max())
            self.command = self.controller.step(spoil(sensors))
            assert np.isfinite(astuple(self.command)).all()
            assert (np.abs(self.command.effort) <= self.robot.effort_limits).all()
            if self.modes[-1:] != [self.controller.mode]:
                self.modes.append(self.controller.mode)
            self.plant.advance(self.command)
        return self

    @property
    def standing(self):
        truth = self.plant.truth()
        return self.controller.mode == "active" and upright(self.robot, truth) and abs(truth.com_velocity).max() < 0.1

    @property
    def damping(self):
        command = self.command
        only_damps = command.damping.all() and not (command.effort.any() or command.stiffness.any())
        return self.controller.mode == "damping" and only_damps


def filled(value, *fields):
    return lambda sensors: replace(sensors, **{name: np.full_like(getattr(sensors, name), value) for name in fields})


def shifted(seconds):
    return lambda sensors: replace(sensors, time=sensors.time + seconds)


def stuck(*fields):
    first = {}
    return lambda sensors: replace(sensors, **{name: first.setdefault(name, getattr(sensors, name)) for name in fields})


def untouched(sensors):
    return sensors


def short_faults():
    """Name: seconds, the fault, and what is done to every later reading."""
    return {
        "NaN encoders": (0.01, filled(np.nan, "position", "velocity"), untouched),
        "zero encoders": (0.01, filled(0.0, "position", "velocity", "effort"), untouched),
        "accelerometer spike": (0.002, filled(1e4, "accel"), untouched),
        "accelerometer at full scale": (0.002, filled(157.0, "accel"), untouched),
        "gyro spike": (0.002, filled(30.0, "gyro"), untouched),
        "repeated stamps": (0.02, stuck("time"), untouched),
        "repeated readings": (0.02, stuck(*FIELDS), untouched),
        "clock set back": (0.0, untouched, shifted(-100.0)),
        "clock set to today": (0.0, untouched, shifted(1.8e9)),
        "torques stop": (0.0, untouched, filled(np.nan, "effort")),
    }


@pytest.mark.parametrize("name", short_faults())
def test_stays_up_through_a_fault_during_a_push(humanoid, name):
    seconds, fault, afterwards = short_faults()[name]
    loop = Loop(humanoid).run(0.2)
    loop.plant.push(np.array([200.0, 0.0, 0.0]), 0.1)
    loop.run(0.06).run(seconds, fault).run(1.2, afterwards)
    assert loop.modes == ["active"] and loop.standing
    assert soles_stayed(humanoid, loop.start, loop.plant.truth())


def test_keeps_walking_through_every_short_fault(humanoid):
    loop = Loop(humanoid)
    loop.controller.walk(0.3, 0.0, 0.0)
    loop.run(1.5)
    for seconds, fault, afterwards in short_faults().values():
        loop.run(seconds, fault).run(0.43, afterwards)
    assert loop.modes == ["active"] and loop.plant.truth().com_position[0] > 1.0


def test_walks_without_torque_readings_at_stamps_of_today(humanoid):
    loop = Loop(humanoid, Conditions(torque_sensors=False))
    loop.controller.walk(0.3, 0.0, 0.0)
    loop.run(4.0, shifted(1.8e9))
    assert loop.modes == ["active"] and loop.plant.truth().com_position[0] > 0.7


@pytest.mark.parametrize("spoil", [untouched, filled(0.0, "effort", "accel")], ids=["at rest", "in free fall"])
def test_the_first_reading_is_answered_with_holding_torques(humanoid, spoil):
    loop = Loop(humanoid)
    for _ in range(1500):  # the controller starts 3 s late
        loop.plant.advance(None)
    needed = loop.plant.read().effort
    assert loop.run(0.002, spoil).command.effort == pytest.approx(needed, abs=0.25 * np.abs(needed).max())
    assert loop.run(0.5).standing


def test_waits_for_a_usable_first_reading(humanoid):
    controller, sensors = Controller(humanoid), make_plant("mujoco", humanoid, Conditions()).read()
    assert not controller.step(filled(np.nan, "position")(sensors)).effort.any()
    assert controller.mode == "passive" and humanoid.joint_names[0] in controller.reason
    assert controller.step(sensors).effort.any() and controller.mode == "active"


def test_what_a_caller_keeps_does_not_change(humanoid):
    loop = Loop(humanoid).run(0.01)
    kept = loop.command, loop.controller.state
    copies = [astuple(record) for record in kept]
    loop.run(0.01)
    np.testing.assert_equal([astuple(record) for record in kept], copies)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (filled(np.nan, "gyro", "accel"), "dead IMU"),
        (filled(0.0, "gyro", "accel"), "dead IMU"),
        (stuck("gyro", "accel"), "frozen IMU"),
        (filled(np.nan, "position"), "stale encoders"),
        (stuck(*FIELDS), "stale sensors"),
    ],
)
def test_a_lasting_fault_ends_in_damping_which_stays(humanoid, caplog, fault, words):
    loop = Loop(humanoid).run(0.2).run(0.11, fault)
    assert loop.damping and words in loop.controller.reason and words in caplog.text
    assert loop.run(0.05).damping and words in loop.controller.reason


@pytest.mark.parametrize("scale", [0.0, 1 / 9.81, -1.0])
def test_a_wrong_accelerometer_is_named_and_no_step_is_taken(humanoid, scale):
    loop = Loop(humanoid)
    loop.controller.walk(0.3, 0.0, 0.0)
    loop.run(0.11, lambda sensors: replace(sensors, accel=scale * sensors.accel))
    assert loop.damping and "accelerometer reads" in loop.controller.reason
    assert soles_stayed(humanoid, loop.start, loop.plant.truth())


def test_stands_on_joint_torques_when_the_force_sensors_are_reversed(humanoid, caplog):
    loop = Loop(humanoid, Conditions(foot_sensors=True))
    assert loop.run(0.6, lambda sensors: replace(sensors, foot_wrenches=-sensors.foot_wrenches)).standing
    assert "reversed force sensor" in caplog.text


@pytest.mark.parametrize("seed", range(6))
def test_random_corruption_never_gives_a_bad_command(humanoid, seed):
    """`Loop.run` checks each command. Where the corruption is rare, the robot must also stay up."""
    random, rate = np.random.default_rng(seed), (0.02, 0.3, 0.9)[seed % 3]

    def corrupt(sensors):
        for name in [name for name in FIELDS if random.random() < rate and getattr(sensors, name) is not None]:
            values = np.array(getattr(sensors, name))
            garbage = random.normal(size=values.shape) * 10.0 ** random.uniform(-2, 6)
            garbage = (garbage, np.nan, np.inf, -1e308, 0.0, -values)[random.integers(6)]
            values = np.where(random.random(values.shape) < random.random(), garbage, values)
            sensors = replace(sensors, **{name: None if random.random() < 0.1 else values[()]})
        return sensors

    loop = Loop(humanoid, Conditions(foot_sensors=seed >= 3))
    loop.run(0.01).run(1.5, corrupt)
    assert loop.standing or rate > 0.02


@pytest.mark.parametrize("heading", [0.0, np.pi / 2, np.pi])
def test_a_fall_ends_in_damping_before_the_body_lands(humanoid, heading):
    loop = Loop(humanoid, stepping=False).run(0.1)
    loop.plant.push(1200.0 * np.array([np.cos(heading), np.sin(heading), 0.0]), 0.1)
    while loop.plant.truth().com_position[2] > 0.3 * humanoid.scale.com_height:
        loop.run(0.01)
    assert loop.damping and "fallen" in loop.controller.reason and loop.modes == ["active", "damping"]


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2])
def test_a_fallen_robot_is_not_driven(humanoid, caplog, pitch):
    loop = Loop(humanoid).place(rise=-0.7, pitch=pitch, crane=True).run(0.3)
    assert loop.modes == ["damping"] and loop.damping and "fallen" in caplog.text
    with pytest.raises(SurefootError, match="fallen"):
        loop.controller.enable()


@pytest.mark.parametrize("torque_sensors", [True, False])
def test_a_hanging_robot_holds_its_stance(humanoid, caplog, torque_sensors):
    loop = Loop(humanoid, Conditions(torque_sensors=torque_sensors)).place(rise=0.3, crane=True).run(1.5)
    assert loop.modes == ["active", "moving_to_stance"] and "hanging" in caplog.text
    assert loop.farthest < 0.15
    assert loop.plant.truth().joint_positions == pytest.approx(humanoid.standing_pose, abs=0.02)


def test_bring_up_on_a_crane(humanoid):
    loop = Loop(humanoid, autostart=False).place(rise=0.2, crane=True)
    loop.plant.model.dof_damping[6:] = 2.0  # limp limbs come to rest
    loop.run(1.0)
    assert loop.modes == ["passive"] and not loop.command.torque(*np.ones((2, len(humanoid.joint_names)))).any()
    loop.plant.model.dof_damping[6:], loop.fastest = 0.0, 0.0
    assert np.abs(loop.plant.truth().joint_positions - humanoid.standing_pose).max() > 0.3

    loop.controller.enable()
    assert loop.run(2.0).fastest < 1.5
    assert loop.plant.truth().joint_positions == pytest.approx(humanoid.standing_pose, abs=0.02)

    loop.plant.data.qvel[2] = -0.2
    while loop.plant.truth().base_position[2] > humanoid.stance_position[2]:
        loop.run(0.01)
    loop.plant.model.dof_armature[:6] = 0.0
    assert loop.run(1.5).standing and loop.modes == ["passive", "moving_to_stance", "active"]


@pytest.mark.parametrize("bend", [0.0, 1.0, 1.6])
def test_enabled_on_the_floor_it_ramps_to_the_stance(humanoid, bend):
    pose, legs = humanoid.standing_pose + 0.3, np.concatenate([humanoid.active[foot.joints] for foot in humanoid.feet])
    pose[legs] = bend * humanoid.standing_pose[legs]
    pose[[name.startswith("waist") for name in humanoid.joint_names]] = 0.0
    loop = Loop(humanoid, autostart=False).place(pose.clip(humanoid.lower_limits, humanoid.upper_limits))
    loop.plant.data.qpos[2] -= loop.plant.truth().sole_positions[:, 2].min()
    loop.run(0.002).controller.enable()
    assert loop.run(2.5).standing and loop.modes == ["passive", "moving_to_stance", "active"]
    assert loop.fastest < 3.0


def test_the_emergency_stop_latches(humanoid):
    loop = Loop(humanoid).run(0.1)
    loop.controller.emergency_stop()
    assert loop.run(0.01).damping
    with pytest.raises(SurefootError, match="latched"):
        loop.controller.enable()
    loop.controller.release_stop()
    assert loop.run(0.01).damping
    loop.controller.enable()
    assert loop.run(1.5).standing


def test_repeated_solver_failure_ends_in_damping(humanoid, monkeypatch):
    loop = Loop(humanoid).run(0.1)
    monkeypatch.setattr(DaqpSolver, "solve", lambda self, problem: np.full_like(problem.gradient, np.nan))
    assert loop.run(0.04).standing
    assert loop.run(0.02).damping and "solver failed" in loop.controller.reason


def test_damping_cancels_the_velocity_and_a_moment_in_the_air_does_not(humanoid):
    loop = Loop(humanoid).place(rise=0.04, crane=True)
    loop.controller.walk(0.3, 0.0, 0.0)
    loop.run(0.3).plant.model.dof_armature[:6] = 0.0
    assert loop.run(2.5).modes == ["active", "moving_to_stance", "active"]
    assert loop.plant.truth().com_position[0] > 0.2

    loop = Loop(humanoid).run(0.01)
    loop.controller.walk(0.3, 0.0, 0.0)
    loop.controller.emergency_stop()
    loop.run(0.002).controller.release_stop()
    loop.controller.enable()
    assert loop.run(1.0).standing and soles_stayed(humanoid, loop.start, loop.plant.truth())
