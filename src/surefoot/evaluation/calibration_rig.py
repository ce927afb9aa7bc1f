"""A calibration in MuJoCo: the robot hangs in a harness for the usual motion, and then stands and sways."""

from collections.abc import Callable
from math import sin
from pathlib import Path

import numpy as np
import pinocchio as pin

from surefoot.errors import SurefootError
from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorded_controller import RecordedController
from surefoot.model.robot import Robot
from surefoot.safety.excitation import DURATION, FINISHED, Excitation
from surefoot.signals import Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.mujoco.plant import MujocoPlant

LIFT = 0.25  # leg lengths
HARNESS_RATE = 12.0  # 1/s, of its springs
STANDING_TIME = 16.0  # s
Tampering = Callable[[Sensors], Sensors]


def record_hanging(
    robot: Robot, conditions: Conditions, options: RecordingOptions, tamper: Tampering = lambda s: s
) -> None:
    """Record the calibration's motion. `tamper` changes each reading, as a faulty driver would."""
    plant = MujocoPlant(robot, conditions)
    data, root = plant.data, plant.model.jnt_bodyid[0]
    data.qpos[2] += LIFT * robot.scale.leg_length
    place, attitude = data.qpos[:3].copy(), data.xmat[root].reshape(3, 3).copy()
    # Springs on the root link alone must be soft enough for its own inertia, since its joints give way.
    mass, inertia = float(plant.model.body_subtreemass[root]), robot.scale.mass * robot.scale.leg_length**2 / 10
    plant.model.dof_damping[:6] = HARNESS_RATE * np.repeat([mass, inertia], 3)
    with RecordedController(robot, options, exercise=Excitation(robot)) as controller:
        while controller.mode != "damping" and plant.time < 2 * DURATION:
            rotation = data.xmat[root].reshape(3, 3)
            data.qfrc_applied[:3] = mass * (HARNESS_RATE**2 * (place - data.qpos[:3]) - plant.model.opt.gravity)
            data.qfrc_applied[3:6] = inertia * HARNESS_RATE**2 * pin.log3(rotation.T @ attitude)
            plant.advance(controller.step(tamper(plant.read())))
        if controller.reason != FINISHED:
            raise SurefootError(f"the calibration's motion stopped after {plant.time:.1f} s: {controller.reason}")


def record_standing(
    robot: Robot, conditions: Conditions, options: RecordingOptions, tamper: Tampering = lambda s: s
) -> None:
    """Record the robot as it balances while it is rocked gently, which frees its joints from their friction."""
    plant = MujocoPlant(robot, conditions)
    rocking = robot.scale.weight * np.array([0.1 * robot.scale.sole_length / robot.scale.com_height, 0.04, 0.0])
    with RecordedController(robot, options) as controller:
        while plant.time < STANDING_TIME and controller.mode != "damping":
            plant.push(
                rocking * [sin(2 * np.pi / 3 * plant.time), sin(4 * np.pi / 3 * plant.time), 0.0],
                conditions.control_period,
            )
            plant.advance(controller.step(tamper(plant.read())))


def record_both(robot: Robot, conditions: Conditions, folder: Path, config: str = "") -> list[Path]:
    """The two logs, in this folder."""
    paths = [folder / "hanging.mcap", folder / "standing.mcap"]
    for record, path in zip((record_hanging, record_standing), paths, strict=True):
        record(robot, conditions, RecordingOptions(str(path), flight_megabytes=0, config=config))
    return paths
