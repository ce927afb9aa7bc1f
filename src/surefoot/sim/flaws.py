"""What is true of a simulated robot, where that differs from its URDF.

Friction, rotor inertia and the torque-speed curve follow Unitree's figures for the G1's motors, in proportion to each
joint's limits. The rest are margins that are common in training policies.
"""

from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.stance import link_rotations
from surefoot.model.actuators import Actuators
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.pushes import pushed_body

FRICTION, DAMPING, ROTOR_INERTIA = 0.018, 0.0018, 1.5e-4  # for each N m of the effort limit
CORNER_SPEED, NO_LOAD_SPEED = 0.65, 1.1  # of the speed limit
TORQUE_LAG = 0.003  # s
MOTOR_SPREAD, GAIN_SPREAD, MASS_SPREAD = 0.3, 0.1, 0.1
ENCODER_OFFSET, IMU_TILT = 0.01, 0.015  # rad
_PAYLOAD_PLACE = np.array([-0.17, 0.0, 0.17])  # from the trunk's centre of mass, in heights of the robot's
_PAYLOAD_GYRATION = 0.07  # likewise


@dataclass(frozen=True, eq=False)
class Flaws:
    """Joint arrays follow `Robot.joint_names`. Bodies are the joints of `Robot.full_model`."""

    actuators: Actuators
    gains: Array
    """The torque that each motor gives, over the torque that it is asked for and reports."""
    corner_speeds: Array
    no_load_speeds: Array
    """Between these two, a motor's driving torque falls from its limit to nothing, rad/s."""
    torque_lag: float
    """The time constant of the feed-forward torque, s."""
    mass_scales: Array
    """For each body."""
    payload_body: int
    payload: pin.Inertia
    """In that body's frame."""
    encoder_offsets: Array
    """What each encoder adds to the true angle, rad."""
    rotation_imu_to_link: Array

    def true_model(self, robot: Robot) -> pin.Model:
        """`Robot.full_model` with the true masses, payload, rotors and friction."""
        model, actuators = robot.full_model.copy(), self.actuators
        for body, (inertia, scale) in enumerate(zip(robot.full_model.inertias, self.mass_scales, strict=True)):
            model.inertias[body] = pin.Inertia(scale * inertia.mass, inertia.lever, scale * inertia.inertia)
        if self.payload.mass > 0:
            model.inertias[self.payload_body] = model.inertias[self.payload_body] + self.payload
        model.armature, model.friction, model.damping = (
            np.r_[np.zeros(6), values] for values in (actuators.rotor_inertia, actuators.friction, actuators.damping)
        )
        return model


def draw_flaws(robot: Robot, conditions: Conditions) -> Flaws:
    """The same for the same seed. Unless the conditions are flawed, the plant is the URDF with rotors."""
    model, joints, efforts = robot.full_model, len(robot.joint_names), robot.effort_limits
    rotors = np.full(joints, conditions.rotor_inertia * robot.written_mass)
    written = replace(robot.actuators, friction=model.friction[6:], damping=model.damping[6:], rotor_inertia=rotors)
    ideal = Flaws(
        written, np.ones(joints), np.full(joints, 1e9), np.full(joints, 2e9), 0.0,
        np.full(model.njoints, conditions.mass_scale), *_payload(robot, conditions.payload),
        np.zeros(joints), np.eye(3),
    )  # fmt: skip
    if not conditions.flawed:
        return ideal
    random = np.random.default_rng([conditions.seed, 3])
    friction, rotor = random.uniform(1 - MOTOR_SPREAD, 1 + MOTOR_SPREAD, (2, joints)) * efforts
    tilt_axis = random.uniform(0.0, 2 * np.pi)
    level_axis = link_rotations(robot, [robot.imu_link])[0].T @ [np.cos(tilt_axis), np.sin(tilt_axis), 0.0]
    return replace(
        ideal,
        actuators=replace(
            written,
            friction=np.maximum(FRICTION * friction, written.friction),
            damping=np.maximum(DAMPING * friction, written.damping),
            rotor_inertia=ROTOR_INERTIA * rotor,
        ),
        gains=random.uniform(1 - GAIN_SPREAD, 1 + GAIN_SPREAD, joints),
        corner_speeds=CORNER_SPEED * robot.speed_limits,
        no_load_speeds=NO_LOAD_SPEED * robot.speed_limits,
        torque_lag=TORQUE_LAG,
        mass_scales=ideal.mass_scales * random.uniform(1 - MASS_SPREAD, 1 + MASS_SPREAD, model.njoints),
        encoder_offsets=random.uniform(-ENCODER_OFFSET, ENCODER_OFFSET, joints),
        rotation_imu_to_link=pin.exp3(IMU_TILT * level_axis),
    )


def _body_rotation(robot: Robot, body: int) -> Array:
    """From a body's frame to odom, in the stance."""
    frame = next(frame for frame in robot.full_model.frames if frame.parentJoint == body)
    return link_rotations(robot, [frame.name])[0] @ frame.placement.rotation.T


def _payload(robot: Robot, share: float) -> tuple[int, pin.Inertia]:
    if not share:
        return 1, pin.Inertia.Zero()
    model, height, mass = robot.full_model, robot.scale.com_height, share * robot.written_mass
    body = _trunk(robot)
    place = model.inertias[body].lever + (height * _PAYLOAD_PLACE) @ _body_rotation(robot, body)
    return body, pin.Inertia(mass, place, mass * (_PAYLOAD_GYRATION * height) ** 2 * np.eye(3))


def _trunk(robot: Robot) -> int:
    """The last body outside the legs from which limbs or a head branch, or else the one that takes pushes."""
    model = robot.full_model
    if len(robot.feet) > 2:
        return pushed_body(robot)
    hips = {model.getJointId(robot.model.names[2 + int(foot.joints[0])]) for foot in robot.feet}

    def carried(body: int) -> float:
        return float(sum(model.inertias[below].mass for below in model.subtrees[body]))

    body = 1
    while True:
        above = [child for child in model.children[body] if hips.isdisjoint(model.subtrees[child])]
        heaviest = max(above, key=carried, default=None)
        if heaviest is None or carried(heaviest) < 0.6 * sum(map(carried, above)) + 0.05 * robot.written_mass:
            return body
        body = heaviest
