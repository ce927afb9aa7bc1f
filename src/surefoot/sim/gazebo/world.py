"""A Gazebo world of one robot on a floor, made of stock systems only."""

from xml.etree.ElementTree import Element, indent, tostring

from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo import names
from surefoot.sim.gazebo.model import build_model
from surefoot.sim.gazebo.sdf import add, add_colour, add_friction, add_system

FLOOR_HEIGHT = 1e-5
"""DART finds a contact only where shapes overlap. Without this the robot would begin in free fall, m."""


def world_text(robot: Robot, conditions: Conditions) -> str:
    """The world as SDFormat."""
    if conditions.bump_height > 0:
        raise InputError("the floor in Gazebo is flat; use MuJoCo for bumps")
    root = Element("sdf", version="1.10")
    world = add(root, "world", name=names.WORLD)
    add(world, "gravity", (0.0, 0.0, -GRAVITY))
    physics = add(world, "physics", name="lockstep", type="dart")
    add(physics, "max_step_size", conditions.physics_step)
    add(physics, "real_time_factor", 0)
    for system in ("Physics", "Imu", "ForceTorque", "SceneBroadcaster"):
        add_system(world, system)
    add(add_system(world, "ApplyLinkWrench"), "verbose", "false")
    echo = add_system(world, "TriggeredPublisher")
    add(echo, "input", type="gz.msgs.Empty", topic=names.CALL_TOPIC)
    add(echo, "output", "unused: true", type="gz.msgs.Empty", topic=names.ECHO_TOPIC)
    sun = add(world, "light", name="sun", type="directional")
    add(sun, "direction", (-0.5, 0.3, -1.0))
    add(sun, "cast_shadows", "true")
    _add_floor(world, conditions)
    world.append(build_model(robot, conditions))
    indent(root)
    return tostring(root, encoding="unicode")


def _add_floor(world: Element, conditions: Conditions) -> None:
    floor = add(world, "model", name="floor")
    add(floor, "static", "true")
    add(floor, "pose", (0.0, 0.0, FLOOR_HEIGHT, 0.0, 0.0, 0.0))
    link = add(floor, "link", name="floor")
    collision, visual = add(link, "collision", name="collision"), add(link, "visual", name="visual")
    for part in (collision, visual):
        add(part, "geometry/plane/normal", (0, 0, 1))
        add(part, "geometry/plane/size", (200, 200))
    add_friction(collision, conditions.friction)
    add_colour(visual, (0.8, 0.8, 0.8, 1.0))
