"""Time from a reading to its command: on the direct path and over ROS topics, each beside a bare echo."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from surefoot.errors import InputError, SurefootError
from surefoot.evaluation.examples import robot_source
from surefoot.io.unitree.motor_map import MotorMap
from surefoot.io.unitree.network import LOOPBACK, check_network
from surefoot.model.robot import Robot
from surefoot.real_time import real_time
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import require_ros
from surefoot.ros.nodes.parameters import PRIORITY

if TYPE_CHECKING:
    from surefoot.ros.clients.latency import Timing

PATHS = ("direct", "single", "separate")
RATE_TOLERANCE = 0.97


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help="a shipped robot's name, or a .urdf or .xacro file")
    parser.add_argument("--config", default="", help="the robot's YAML config")
    parser.add_argument("--unitree", default="g1_29dof_rev_1_0", metavar="ROBOT", help="the direct path's robot")
    parser.add_argument("--paths", nargs="+", choices=PATHS, default=PATHS, help="direct, or a layout over topics")
    parser.add_argument(
        "--rates", type=int, nargs="+", default=[500, 750, 1000], metavar="HZ", help="the direct path takes the highest"
    )
    parser.add_argument("--seconds", type=float, default=10.0, help="at each rate (default 10)")
    parser.add_argument("--camera", action="store_true", help="also with clouds of 300,000 points at 10 Hz")
    parser.add_argument("--no-priority", action="store_true", help="as for a user without real-time rights")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    if not all(100 <= rate <= 4000 for rate in arguments.rates):
        raise InputError("--rates must be from 100 to 4000 Hz")
    if not 0.1 <= arguments.seconds <= 3600:
        raise InputError("--seconds must be from 0.1 to 3600")
    require_ros()
    source = robot_source(arguments.robot)
    Robot.load(source, arguments.config or None)
    from surefoot.ros.clients.latency import time_answers  # imports rclpy

    priority = 0 if arguments.no_priority else int(PRIORITY.default)
    if priority:
        with real_time(priority) as refused:
            print("".join(f"This user is not permitted {right}.\n" for right in refused), end="")
    print("A rate is held when the 99th percentile is inside its period and the robot is still balanced.")
    print(f"{'path':<24}{'Hz':>6}{'median ms':>11}{'99th ms':>9}{'answered':>10}{'largest process':>17}  held")
    if "direct" in arguments.paths:
        _time_direct_path(arguments, priority)
    layouts, rates = [path for path in PATHS[1:] if path in arguments.paths], sorted(arguments.rates)
    for layout in layouts:
        options = Options(source, arguments.config, layout=layout)
        measure = partial(time_answers, options, seconds=arguments.seconds, priority=priority)
        held = [rate for rate in rates if _report(layout, rate, measure)]
        if arguments.camera:
            _report(f"{layout}, with clouds", rates[0], partial(measure, camera=True))
        if layout == layouts[0]:
            _report("echo over topics", rates[-1], partial(measure, echo=True))
        print(f"{layout}: " + (f"holds {max(held)} Hz" if held else "holds none of these rates"))
    return 0


def _time_direct_path(arguments: argparse.Namespace, priority: int) -> None:
    try:
        check_network(LOOPBACK, 0)
        source = robot_source(arguments.unitree)
        robot = MotorMap(Robot.load(source)).robot
    except SurefootError as error:
        print(f"direct: not timed, as it needs Cyclone DDS and, for --unitree, a Unitree's URDF: {error}")
        return
    from surefoot.evaluation.benchmarks.direct_latency import time_direct_answers  # imports Cyclone DDS

    rate = max(arguments.rates)
    measure = partial(time_direct_answers, robot, Options(source), seconds=arguments.seconds, priority=priority)
    _report("direct", rate, measure)
    _report("direct, watched", rate, partial(measure, watched=True))
    _report("echo over Cyclone DDS", rate, partial(measure, echo=True))
    if priority:
        _report("direct, no priority", rate, partial(measure, priority=0))


def _report(name: str, rate: int, measure: Callable[[int], "Timing"]) -> bool:
    """Prints one row, and returns whether the rate was held."""
    timing = measure(rate)
    median, tail = np.quantile(timing.latencies, [0.5, 0.99], method="higher")
    held = bool(tail < 1 / rate and timing.mode == "active" and timing.reading_rate > RATE_TOLERANCE * rate)
    verdict = "yes" if held else f"no ({timing.mode}, readings at {timing.reading_rate:.0f} Hz)"
    figures = f"{1e3 * median:>11.2f}{1e3 * tail:>9.2f}{np.isfinite(timing.latencies).mean():>10.1%}"
    memory = f"{max(timing.memory.values()):.0f} MB" if timing.memory else ""
    print(f"{name:<24}{rate:>6}{figures}{memory:>17}  {verdict}", flush=True)
    return held
