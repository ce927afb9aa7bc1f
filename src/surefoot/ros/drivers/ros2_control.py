"""What the bridge and ros2_control must agree on: controllers, their names, and the order of joints. Needs no ROS."""

from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot

INTERFACES = ("effort", "position")
COMMAND_CONTROLLER = "surefoot_controller"
IMU_BROADCASTER = "imu_sensor_broadcaster"
GAIN_CONTROLLERS = tuple(f"surefoot_{name}_controller" for name in ("position", "velocity", "kp", "kd"))
"""Beside `COMMAND_CONTROLLER`'s efforts, these give drives their whole law. A stock controller has one interface."""
GAIN_NAMES = (("kp", "kd"), ("stiffness", "damping"))


def foot_broadcaster(foot: int) -> str:
    return f"foot_{foot}_broadcaster"


def driven_joints(robot: Robot, interface: str) -> list[str]:
    """The joints that take commands, in the order of the command array.

    Mimic joints take none. Where the URDF has `<ros2_control>` tags, only those that offer the interface do.
    """
    names = [name for name in robot.joint_names if name not in robot.mimic_joints]
    offered = _declared(robot, "joint", "command_interface")
    if not offered:
        return names
    for foot in robot.feet:
        for name in (robot.joint_names[joint] for joint in robot.active[foot.joints]):
            if name in names and interface not in offered.get(name, ()):
                others = ", ".join(offered.get(name, ())) or "none"
                raise InputError(
                    f"leg joint {name!r} has no {interface!r} command interface in <ros2_control>; it has {others}"
                )
    return [name for name in names if interface in offered.get(name, ())]


def gain_interfaces(robot: Robot) -> tuple[tuple[str, ...], list[str]]:
    """The interfaces of `GAIN_CONTROLLERS`, and the joints that take all five. None do unless every leg joint does."""
    offered = _declared(robot, "joint", "command_interface")
    names = [name for name in robot.joint_names if name not in robot.mimic_joints]
    legs = {robot.joint_names[joint] for foot in robot.feet for joint in robot.active[foot.joints]}.intersection(names)
    for gains in GAIN_NAMES:
        interfaces = ("position", "velocity", *gains)
        joints = [name for name in names if {"effort", *interfaces} <= set(offered.get(name, ()))]
        if legs <= set(joints):
            return interfaces, joints
    return (), []


def limits_differ(robot: Robot, joints: Sequence[str]) -> bool:
    """Whether the URDF, as written, gives one of these joints tighter limits than we work with."""
    written = {joint.get("name"): joint for joint in ElementTree.fromstring(robot.urdf).iterfind("joint")}
    for name in joints:
        index, limit = robot.joint_names.index(name), written[name].find("limit")
        if limit is None:
            continue
        ours = {"effort": robot.effort_limits[index], "velocity": robot.speed_limits[index]}
        if written[name].get("type") != "continuous":
            ours |= {"upper": robot.upper_limits[index], "lower": robot.lower_limits[index]}
        for key, value in ours.items():
            try:
                room = value - float(limit.get(key, "0"))
            except ValueError:
                return True
            if (-room if key == "lower" else room) > 1e-6:
                return True
    return False


def controller_parameters(
    robot: Robot,
    interface: str,
    rate: int,
    imu: str | None = None,
    foot_sensors: Sequence[str] = (),
    gains: bool = True,
) -> dict[str, Any]:
    """The content of the YAML for `controller_manager`, in any namespace. Sensors go by their ros2_control names."""
    if foot_sensors and len(foot_sensors) != len(robot.feet):
        links = ", ".join(foot.link for foot in robot.feet)
        raise InputError(f"give one force sensor for each foot, in this order: {links}")
    controllers: dict[str, tuple[str, dict[str, Any]]] = {
        "joint_state_broadcaster": ("joint_state_broadcaster/JointStateBroadcaster", {"use_local_topics": False}),
        IMU_BROADCASTER: (
            "imu_sensor_broadcaster/IMUSensorBroadcaster",
            {"sensor_name": _sensor(robot, imu, "angular_velocity.x", "IMU"), "frame_id": robot.imu_link},
        ),
        COMMAND_CONTROLLER: (
            "forward_command_controller/ForwardCommandController",
            {"joints": driven_joints(robot, interface), "interface_name": interface},
        ),
    }
    interfaces, joints = gain_interfaces(robot) if gains and interface == "effort" else ((), [])
    for controller, name in zip(GAIN_CONTROLLERS, interfaces, strict=False):
        controllers[controller] = (controllers[COMMAND_CONTROLLER][0], {"joints": list(joints), "interface_name": name})
    for foot, name in enumerate(foot_sensors):
        controllers[foot_broadcaster(foot)] = (
            "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster",
            {"sensor_name": _sensor(robot, name, "force.z", "force sensor"), "frame_id": robot.feet[foot].link},
        )
    manager = {"update_rate": rate, **{name: {"type": plugin} for name, (plugin, _) in controllers.items()}}
    # From Kilted on, its limiter clamps an effort to the URDF's 0. Where positions are commanded, it ends the manager
    # once a joint is past its range, as in a fall.
    if joints or interface == "position" or limits_differ(robot, driven_joints(robot, interface)):
        manager["enforce_command_limits"] = False
    nodes = {"controller_manager": manager, **{name: values for name, (_, values) in controllers.items()}}
    return {f"/**/{name}": {"ros__parameters": values} for name, values in nodes.items()}


def _sensor(robot: Robot, name: str | None, state_interface: str, kind: str) -> str:
    """The given name, checked against the URDF where that declares such sensors; else the only one declared."""
    sensors = _declared(robot, "sensor", "state_interface")
    declared = [sensor for sensor, interfaces in sensors.items() if state_interface in interfaces]
    if name is None:
        if len(declared) > 1:
            raise InputError(f"name the {kind} that is on {robot.imu_link!r}: {', '.join(declared)}")
        return declared[0] if declared else "imu_sensor"
    if declared and name not in declared:
        raise InputError(no_such(kind, name, declared))
    return name


def _declared(robot: Robot, component: str, kind: str) -> dict[str, list[str]]:
    """For each joint or sensor under `<ros2_control>`, the names of its interfaces of this kind."""
    return {
        element.get("name", ""): [interface.get("name", "") for interface in element.iterfind(kind)]
        for element in ElementTree.fromstring(robot.urdf).iterfind(f"ros2_control/{component}")
    }
