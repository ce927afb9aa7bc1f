"""The graph as `ros2 launch` actions. Each launch file is one call of `launch_description`."""

import os
import sys
from collections.abc import Iterable
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    TimerAction,
)
from launch.event_handlers import OnProcessExit, OnShutdown
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from surefoot.errors import SurefootError
from surefoot.model.robot import Robot
from surefoot.ros.launch.arguments import launch_arguments, read_arguments
from surefoot.ros.launch.gazebo import check_gazebo
from surefoot.ros.launch.graph import Options, Process, describe, environment
from surefoot.ros.launch.layout import rviz_command
from surefoot.ros.launch.rivals import refuse_rivals
from surefoot.ros.launch.running import DAMPING_TIME
from surefoot.ros.launch.stopping import PARENT_VARIABLE
from surefoot.sim.plant import check_model_file


def launch_description(sim: str) -> LaunchDescription:
    """For one of the graph's simulators, or "none" for hardware."""
    declarations = [
        DeclareLaunchArgument(
            entry.name,
            default_value=str(entry.default).lower() if isinstance(entry.default, bool) else entry.default,
            description=entry.doc,
            choices=list(entry.options) or None,
        )
        for entry in launch_arguments(sim)
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_start, args=[sim])])


def _start(context: LaunchContext, sim: str) -> list[Action]:
    options, parameter_file = read_arguments(sim, context.launch_configurations)
    # A bad model is then one message, not one from each node.
    check_model_file(sim, Robot.load(options.robot, options.config or None), options.plant)
    check_gazebo(options)
    variables = environment(options)
    if options.simulated:
        refuse_rivals(options.namespace, os.environ | variables)
    first: list[Action] = []
    last: list[Action] = []
    if options.rviz:
        first.append(ExecuteProcess(cmd=rviz_command(options), additional_env=variables, output="log"))
    if "launch-prefix" not in context.launch_configurations:
        # The nodes then end when launch is killed. Under a prefix such as gdb, their parent is another process.
        variables = variables | {PARENT_VARIABLE: str(os.getpid())}
    nodes = []
    for process in describe(options):
        nodes.append(_node(process, parameter_file, variables))
        (last if process.stops_last else first).append(nodes[-1])
    ending = _Ending(first, last)
    watches = [RegisterEventHandler(OnProcessExit(target_action=node, on_exit=ending.on_exit)) for node in nodes]
    return [*_notes(options), *watches, *first, *last]


def _notes(options: Options) -> list[Action]:
    ignored = options.simulated and not options.use_sim_time
    return [LogInfo(msg="use_sim_time stays true, because the simulator gives the time")] if ignored else []


def _node(process: Process, parameter_file: str, variables: dict[str, str]) -> Node:
    # With its type stated, a robot in a file named 2024 or "yes" stays text.
    values = {name: ParameterValue(value, value_type=type(value)) for name, value in process.parameters.items()}
    return Node(
        executable=sys.executable,
        arguments=["-m", "surefoot.ros", *process.nodes],
        exec_name=process.name,
        namespace="/" + process.namespace.strip("/"),
        remappings=[("/clock", "clock")],
        parameters=[parameter_file, values] if parameter_file else [values],
        additional_env=variables,
        output="screen",
    )


class _Ending:
    """Ends this graph when one of its nodes ends, and leaves alone whatever else the same launch has started."""

    def __init__(self, first: list[Action], last: list[Action]) -> None:
        self._first, self._last = first, last
        self._begun = False

    def on_exit(self, event: Any, context: LaunchContext) -> list[Action]:
        if self._begun or context.is_shutdown:
            return []
        self._begun = True
        cause = f"{event.process_name} ended with status {event.returncode}"
        actions = [
            LogInfo(msg=f"{cause}; ending the other nodes"),
            *_stop(self._first),
            TimerAction(period=DAMPING_TIME, actions=_stop(self._last)),
        ]
        if event.returncode:
            # Only an exception makes `ros2 launch` exit non-zero. The timer lets the other shutdown handlers run first.
            raising = OpaqueFunction(function=_fail, args=[cause])
            fail = TimerAction(period=0.0, actions=[raising], cancel_on_shutdown=False)
            actions.append(RegisterEventHandler(OnShutdown(on_shutdown=[fail], handle_once=True)))
        return actions


def _stop(processes: Iterable[Action]) -> list[Action]:
    return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(process))) for process in processes]


def _fail(context: LaunchContext, cause: str) -> None:
    raise SurefootError(cause)
