"""Stands the robot on whatever ground a world has at the spawn pose, or says why it cannot stand there."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from math import degrees, radians

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Shape
from surefoot.sim.gazebo.install import Gazebo
from surefoot.sim.gazebo.model import RobotModel
from surefoot.sim.gazebo.probes import BALL_RADIUS, STRIDE, Probes
from surefoot.sim.gazebo.scene import Spawn
from surefoot.sim.gazebo.server import GazeboServer, private_partition
from surefoot.sim.gazebo.world import World
from surefoot.sim.resting import sole_mounts

SINKING = 1e-5
"""DART finds a contact only where shapes overlap. Without this the robot would begin in free fall, m."""
SEARCH_DEPTH = 20.0
"""How far below, and without a z above, the ground is looked for, m."""
STEEPEST = radians(20.0)
_KNEE, _ROUGHEST, _CLEARANCE, _BROAD = 0.5, 0.02, 0.01, 2.0  # leg lengths
_LEVEL = 1e-4  # a lesser slope is the probes' rounding


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a robot starts."""

    transform_odom_to_world: pin.SE3
    robot: Robot
    """With its stance fitted to the slope."""


def place_robot(gazebo: Gazebo, world: World, model: RobotModel, spawn: Spawn) -> Placement:
    """Our own floor is known. Any other ground is felt out."""
    if world.file is None and (spawn == Spawn() or not world.conditions.ground.boxes):
        return Placement(pin.SE3(pin.utils.rotate("z", spawn.yaw), np.array([spawn.x, spawn.y, -SINKING])), model.robot)
    with probes_for(gazebo, world, model) as probes:
        return feel_for_place(probes, model.robot, spawn)


@contextmanager
def probes_for(gazebo: Gazebo, world: World, model: RobotModel) -> Iterator[Probes]:
    """In a server that lasts as long as the block. Their body is the robot's, in its stance."""
    with closing(GazeboServer(gazebo, private_partition(), world.file.parent if world.file else None)) as server:
        probes = Probes(server, world, _body_shapes(model))
        with closing(probes.link):
            yield probes


def feel_for_place(probes: Probes, robot: Robot, spawn: Spawn) -> Placement:
    """Raises for a pose inside an obstacle, over nothing, or on ground that is too rough or steep."""
    turn = pin.utils.rotate("z", spawn.yaw)
    height, slope = _ground_plane(probes, robot, spawn, turn[:2, :2])
    position = np.array([spawn.x, spawn.y, height])
    # The probe has the level stance, so it is lifted clear of the slope.
    lift = _CLEARANCE * robot.scale.leg_length + (_sole_points(robot) @ slope).max()
    if probes.body_touches(position + [0.0, 0.0, lift], spawn.yaw):
        raise InputError(f"the spawn pose {spawn} is inside an obstacle: the robot's body overlaps something")
    return Placement(pin.SE3(turn, position - [0.0, 0.0, SINKING]), stance_on_slope(robot, slope))


def stance_on_slope(robot: Robot, slope: Array) -> Robot:
    """The trunk stays upright, and the legs lay each sole on the plane z = slope · (x, y) of odom."""
    if np.linalg.norm(slope) < _LEVEL:
        return robot
    model, configuration = robot.full_model, robot.full_stance()
    data, tilt = model.createData(), pin.Quaternion.FromTwoVectors(np.eye(3)[2], np.r_[-slope, 1.0]).matrix()
    pin.forwardKinematics(model, data, configuration)
    soles = [data.oMi[joint] * placement for joint, placement in sole_mounts(robot)]
    rises = [sole.translation[:2] @ slope for sole in soles]
    configuration[2] += min(rises)  # no leg need then be longer than in the stance
    for foot, mount, sole, rise in zip(robot.feet, sole_mounts(robot), soles, rises, strict=True):
        goal, leg = pin.SE3(tilt @ sole.rotation, sole.translation + [0.0, 0.0, rise]), robot.active[foot.joints]
        weights = np.repeat([1.0, 0.1 * robot.scale.leg_length * (len(foot.polygon) > 1)], 3)
        for _ in range(30):
            pin.computeJointJacobians(model, data, configuration)
            error = pin.log6((data.oMi[mount[0]] * mount[1]).actInv(goal)).vector
            jacobian = pin.getFrameJacobian(model, data, *mount, pin.LOCAL)[:, 6 + leg]
            step = np.linalg.lstsq(weights[:, None] * jacobian, weights * error, rcond=1e-3)[0].clip(-0.1, 0.1)
            configuration[7 + leg] = (configuration[7 + leg] + step).clip(
                robot.lower_limits[leg], robot.upper_limits[leg]
            )
    return replace(robot, standing_pose=configuration[7:], stance_position=configuration[:3])


def _body_shapes(model: RobotModel) -> list[Shape]:
    """In odom. A rod from each joint to the next fills the gaps between the shapes."""
    transforms, robot = model.stance_transforms, model.robot
    shapes = [replace(shape, origin=transforms[body] * shape.origin) for body, shape in model.shapes]
    width = 2 * _CLEARANCE * robot.scale.leg_length
    for body in range(2, len(transforms)):
        top, bottom = transforms[robot.full_model.parents[body]].translation, transforms[body].translation
        if (length := np.linalg.norm(top - bottom)) > width and min(top[2], bottom[2]) > width:
            turn = pin.Quaternion.FromTwoVectors(np.eye(3)[2], top - bottom).matrix()
            shapes.append(Shape("box", pin.SE3(turn, (top + bottom) / 2), np.array([width, width, length])))
    return shapes


def _sole_points(robot: Robot) -> Array:
    """In odom's x and y: each foot's corners, or its one point."""
    signs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    return np.unique(np.vstack([foot.stance_position[:2] + signs * foot.half_size for foot in robot.feet]), axis=0)


def _ground_plane(probes: Probes, robot: Robot, spawn: Spawn, turn: Array) -> tuple[float, Array]:
    """The ground's height at the spawn pose, and its slope along odom's x and y."""
    leg, points = robot.scale.leg_length, _sole_points(robot)
    places = (points @ turn.T + [spawn.x, spawn.y]).tolist()
    first = _first_ground(probes, spawn, places[0][0], places[0][1], leg)
    reach = _KNEE * leg + np.tan(STEEPEST) * np.linalg.norm(np.ptp(points, axis=0))
    heights = [probes.ball_rests_at(x, y, first + reach, 2 * reach) for x, y in places]
    if first + reach in heights:
        raise InputError(f"the spawn pose {spawn} is inside an obstacle: something stands where a leg would be")
    if None in heights:
        raise InputError(f"the spawn pose {spawn} is at an edge: part of a foot is over nothing")
    rows, found = np.c_[points, np.ones(len(points))], np.array(heights)
    plane = np.linalg.lstsq(rows, found, rcond=1e-6)[0]
    misfit, angle = found - rows @ plane, np.arctan(np.linalg.norm(plane[:2]))
    if np.ptp(misfit) > _ROUGHEST * leg or angle > STEEPEST:
        raise InputError(
            f"the spawn pose {spawn} is on an obstacle, an edge or a slope of over {degrees(STEEPEST):g}°: the ground"
            f" under the feet lies from z={found.min() - BALL_RADIUS:.2f} to z={found.max() - BALL_RADIUS:.2f}"
        )
    return float(plane[2] + misfit.max() - BALL_RADIUS / np.cos(angle)), plane[:2]


def _first_ground(probes: Probes, spawn: Spawn, x: float, y: float, leg: float) -> float:
    """The first surface below the knees. Without a z, a higher one will do if it is broad, as a terrain is."""
    knee = (spawn.z or 0.0) + _KNEE * leg
    below = probes.ball_rests_at(x, y, knee, SEARCH_DEPTH)
    if below is not None and below < knee:
        return below
    if below is None:
        top = probes.ball_rests_at(x, y, knee + SEARCH_DEPTH, SEARCH_DEPTH) if spawn.z is None else None
        if top is None:
            raise InputError(
                f"the spawn pose {spawn} is over nothing: no ground lies within {SEARCH_DEPTH:g} m below it"
            )
    else:
        free = next((z for z in np.arange(knee, knee + SEARCH_DEPTH, STRIDE) if not probes.ball_touches(x, y, z)), knee)
        top = probes.ball_rests_at(x, y, free, 2 * STRIDE) or knee
    reach = np.tan(STEEPEST) * _BROAD * leg
    ring = [(x + _BROAD * leg * np.cos(angle), y + _BROAD * leg * np.sin(angle)) for angle in np.arange(8) * np.pi / 4]
    if spawn.z is None and all(probes.ball_rests_at(*point, top + reach, 2 * reach) is not None for point in ring):
        return top
    cause = "over nothing" if below is None else "inside an obstacle"
    raise InputError(
        f"the spawn pose {spawn} is {cause}. Choose another place, or stand on what is at z={top - BALL_RADIUS:.2f}"
        f" with the pose '{spawn.x:g} {spawn.y:g} {top - BALL_RADIUS:.2f} {spawn.yaw:g}'"
    )
