"""The graph as `ros2 launch` actions. Each launch file is one call of `launch_description`.

This runs in the system's Python, which lacks our libraries, so all that needs them is in `plan.py`.
"""

import atexit
import json
import os
import shutil
import subprocess
import tempfile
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
from surefoot.ros.interpreter import own_python
from surefoot.ros.launch.stopping import PARENT_VARIABLE


def launch_description(sim: str) -> LaunchDescription:
    """For one of the graph's simulators, or "none" for hardware."""
    declarations = [DeclareLaunchArgument(**entry) for entry in _ask("declarations", sim=sim)]
    return LaunchDescription([*declarations, OpaqueFunction(function=_start, args=[sim])])


def _ask(question: str, **arguments: Any) -> Any:
    """Call a function of `plan.py` in Surefoot's own Python."""
    command = [own_python(), "-m", "surefoot.ros.launch.plan", question]
    result = subprocess.run(command, input=json.dumps(arguments), stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise SurefootError(f"{own_python()} cannot run Surefoot; see why with: ros2 run surefoot surefoot doctor")
    reply = json.loads(result.stdout.splitlines()[-1])
    if "error" in reply:
        raise SurefootError(reply["error"])
    return reply["answer"]


def _start(context: LaunchContext, sim: str) -> list[Action]:
    texts = {name: text for name, text in context.launch_configurations.items() if isinstance(text, str)}
    scratch = tempfile.mkdtemp(prefix="surefoot-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    plan = _ask("plan", sim=sim, texts=texts, scratch=scratch)
    variables = plan["variables"]
    first: list[Action] = []
    last: list[Action] = []
    if plan["rviz"]:
        first.append(ExecuteProcess(cmd=plan["rviz"], additional_env=variables, output="log"))
    if "launch-prefix" not in context.launch_configurations:
        # The nodes then end when launch is killed. Under a prefix such as gdb, their parent is another process.
        variables = variables | {PARENT_VARIABLE: str(os.getpid())}
    nodes = []
    for process in plan["processes"]:
        nodes.append(_node(process, plan["parameter_file"], variables))
        (last if process["stops_last"] else first).append(nodes[-1])
    ending = _Ending(first, last, plan["damping_time"])
    watches = [RegisterEventHandler(OnProcessExit(target_action=node, on_exit=ending.on_exit)) for node in nodes]
    return [*(LogInfo(msg=note) for note in plan["notes"]), *watches, *first, *last]


def _node(process: dict[str, Any], parameter_file: str, variables: dict[str, str]) -> Node:
    # With its type stated, a robot in a file named 2024 or "yes" stays text.
    values = {name: ParameterValue(value, value_type=type(value)) for name, value in process["parameters"].items()}
    return Node(
        executable=own_python(),
        arguments=["-m", "surefoot.ros", *process["nodes"]],
        exec_name=process["name"],
        namespace="/" + process["namespace"].strip("/"),
        remappings=[("/clock", "clock")],
        parameters=[parameter_file, values] if parameter_file else [values],
        additional_env=variables,
        output="screen",
    )


class _Ending:
    """Ends this graph when one of its nodes ends, and leaves alone whatever else the same launch has started."""

    def __init__(self, first: list[Action], last: list[Action], damping_time: float) -> None:
        self._first, self._last, self._damping_time = first, last, damping_time
        self._begun = False

    def on_exit(self, event: Any, context: LaunchContext) -> list[Action]:
        if self._begun or context.is_shutdown:
            return []
        self._begun = True
        cause = f"{event.process_name} ended with status {event.returncode}"
        actions = [
            LogInfo(msg=f"{cause}; ending the other nodes"),
            *_stop(self._first),
            TimerAction(period=self._damping_time, actions=_stop(self._last)),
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
