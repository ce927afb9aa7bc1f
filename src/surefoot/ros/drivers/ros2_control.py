"""What the bridge and ros2_control must agree on: controllers, their names, and the order of joints. Needs no ROS."""

from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot

INTERFACES = ("effort", "position")
COMMAND_CONTROLLER = "surefoot_controller"
IMU_BROADCASTER = "imu_sensor_broadcaster"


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


def controller_parameters(
    robot: Robot, interface: str, rate: int, imu: str | None = None, foot_sensors: Sequence[str] = ()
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
    for foot, name in enumerate(foot_sensors):
        controllers[foot_broadcaster(foot)] = (
            "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster",
            {"sensor_name": _sensor(robot, name, "force.z", "force sensor"), "frame_id": robot.feet[foot].link},
        )
    manager = {"update_rate": rate, **{name: {"type": plugin} for name, (plugin, _) in controllers.items()}}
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
