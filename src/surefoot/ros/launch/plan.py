"""What a launch file declares and starts, as JSON. `description.py` runs this in the Python that has our libraries."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from surefoot.errors import SurefootError
from surefoot.model.robot import Robot
from surefoot.ros.launch.arguments import launch_arguments, read_arguments
from surefoot.ros.launch.gazebo import check_gazebo
from surefoot.ros.launch.graph import describe, environment
from surefoot.ros.launch.layout import rviz_command
from surefoot.ros.launch.rivals import refuse_rivals
from surefoot.ros.launch.running import DAMPING_TIME
from surefoot.sim.plant import check_model_file


def declarations(sim: str) -> list[dict[str, Any]]:
    """The keywords of each `DeclareLaunchArgument`."""
    return [
        {
            "name": entry.name,
            "default_value": str(entry.default).lower() if isinstance(entry.default, bool) else str(entry.default),
            "description": entry.doc,
            "choices": list(entry.options) or None,
        }
        for entry in launch_arguments(sim)
    ]


def plan(sim: str, texts: Mapping[str, str], scratch: str) -> dict[str, Any]:
    """Check the launch configurations, and list what to start. The folder `scratch` lasts as long as the launch."""
    options, parameter_file = read_arguments(sim, texts)
    # A bad model is then one message, not one from each node.
    check_model_file(options.sim, Robot.load(options.robot, options.config or None), options.plant)
    check_gazebo(options)
    variables = environment(options)
    if options.simulated:
        refuse_rivals(options.namespace, os.environ | variables)
    ignored = options.simulated and not options.use_sim_time
    return {
        "processes": [{**asdict(process), "name": process.name} for process in describe(options)],
        "variables": variables,
        "parameter_file": parameter_file,
        "rviz": rviz_command(options, scratch) if options.rviz else None,
        "damping_time": DAMPING_TIME,
        "notes": ["use_sim_time stays true, because the simulator gives the time"] if ignored else [],
    }


def _main() -> None:
    questions: dict[str, Callable[..., Any]] = {"declarations": declarations, "plan": plan}
    try:
        reply = {"answer": questions[sys.argv[1]](**json.load(sys.stdin))}
    except (SurefootError, OSError) as error:
        reply = {"error": str(error)}
    print(json.dumps(reply))


if __name__ == "__main__":
    _main()
