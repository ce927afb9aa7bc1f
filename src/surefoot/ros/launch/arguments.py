"""The arguments of the launch files, and the graph that they ask for. This works without `launch`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from surefoot.errors import InputError
from surefoot.io.recording.options import check_recording_path
from surefoot.ros.drivers.ros2_control import INTERFACES
from surefoot.ros.launch.gazebo import GAZEBO_PARAMETERS, chosen_for_gazebo
from surefoot.ros.launch.graph import LAYOUTS, Options
from surefoot.ros.nodes.parameters import (
    AUTOSTART,
    CONDITIONS_NAME,
    CONFIG,
    DRIVER,
    NETWORK_INTERFACE,
    PLANT,
    RECORD,
    ROBOT,
    UNITREE_DOMAIN,
    Parameter,
)

_COMMON = (
    CONFIG,
    Parameter("namespace", "", "For every node, topic and frame."),
    Parameter("rviz", False, "Open rviz2 with the shipped layout."),
    Parameter("headless", False, "Open no window, neither the simulator's nor rviz2."),
    Parameter("layout", LAYOUTS[0], "Whether the four control nodes share a process.", options=LAYOUTS),
    Parameter("params_file", "", "The path of a ROS parameter file for the nodes' other parameters."),
    Parameter("allow_network", False, "Let a graph on simulated time reach other machines, and real robots there."),
    RECORD,
)
_SIMULATION = (
    ROBOT,
    *_COMMON,
    Parameter("use_sim_time", True, "Time comes from the clock topic. With a simulator it always does."),
    Parameter("cloth", False, "Put a cloth in the robot's hands."),
    CONDITIONS_NAME,
)
_HARDWARE = (
    replace(ROBOT, default=""),
    *_COMMON,
    Parameter("use_sim_time", False, "Time comes from the clock topic, as when the driver is a simulator."),
    AUTOSTART,
    DRIVER,
    NETWORK_INTERFACE,
    UNITREE_DOMAIN,
    Parameter("interface", INTERFACES[0], "What a bridged drive takes.", options=INTERFACES),
)
_ESTIMATOR = tuple(
    entry
    for entry in _HARDWARE
    if entry.name in ("robot", "config", "namespace", "rviz", "params_file", "allow_network", "use_sim_time")
)
_PATHS = ("robot", "config", "params_file", "plant")


def launch_arguments(sim: str) -> tuple[Parameter, ...]:
    """Of the launch file for this simulator; "none" is hardware, and "estimator" the estimators alone."""
    if sim == "estimator":
        return _ESTIMATOR
    return {"none": _HARDWARE, "mujoco": (*_SIMULATION, PLANT), "gazebo": (*_SIMULATION, *GAZEBO_PARAMETERS)}.get(
        sim, _SIMULATION
    )


def read_arguments(sim: str, texts: Mapping[str, str]) -> tuple[Options, str]:
    """The options and the parameter file's path, if any, from launch configurations."""
    values: dict[str, Any] = {
        entry.name: entry.parsed(texts[entry.name]) if entry.name in texts else entry.default
        for entry in launch_arguments(sim)
    }
    if not values["robot"]:
        raise InputError("say which robot this is, with robot:=PATH of its URDF or xacro file")
    # A shell leaves the ~ in robot:=~/my.urdf as it is.
    values |= {name: os.path.expanduser(values[name]) for name in _PATHS if name in values}
    parameter_file = values.pop("params_file")
    if parameter_file and not os.path.isfile(parameter_file):
        raise InputError(f"params_file {parameter_file!r} is not a file")
    if not values["namespace"].startswith("/"):
        # An including launch file may have pushed a namespace, and the frames must carry it too.
        values["namespace"] = f"{texts.get('ros_namespace', '')}/{values['namespace']}".strip("/")
    if sim == "estimator":
        return Options(sim="none", estimate_only=True, **values), parameter_file
    if values["record"]:
        check_recording_path(values["record"])
    values["rviz"] &= not values["headless"]
    parameters = {"interface": values.pop("interface")} if "interface" in values else {}
    parameters |= chosen_for_gazebo({e.name: values.pop(e.name) for e in GAZEBO_PARAMETERS if e.name in values})
    return Options(sim=sim, parameters=parameters, **values), parameter_file
