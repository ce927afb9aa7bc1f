"""Time from a sensor message to its command over real topics, in both process layouts."""

import argparse

import numpy as np

from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.model.robot import Robot
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import require_ros
from surefoot.ros.nodes.parameters import PRIORITY

RATE_TOLERANCE = 0.97


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--robot", default="humanoid", help="a shipped robot's name, or a .urdf or .xacro file")
    parser.add_argument("--config", default="", help="the robot's YAML config")
    parser.add_argument("--rates", type=int, nargs="+", default=[500, 750, 1000], metavar="HZ", help="to try")
    parser.add_argument("--seconds", type=float, default=10.0, help="at each rate (default 10)")
    parser.add_argument("--no-priority", action="store_true", help="as for a user without real-time rights")


def run(arguments: argparse.Namespace) -> int:
    if not all(100 <= rate <= 4000 for rate in arguments.rates):
        raise InputError("--rates must be from 100 to 4000 Hz")
    if not 0.1 <= arguments.seconds <= 3600:
        raise InputError("--seconds must be from 0.1 to 3600")
    require_ros()
    source = robot_source(arguments.robot)
    Robot.load(source, arguments.config or None)
    from surefoot.ros.clients.latency import time_answers  # imports rclpy

    priority = 0 if arguments.no_priority else int(PRIORITY.default)
    print("A rate is held when the 99th percentile is inside its period and the robot is still balanced.")
    print(f"{'layout':<10}{'Hz':>6}{'median ms':>11}{'99th ms':>9}{'answered':>10}{'largest process':>17}  held")
    for layout in ("separate", "single"):
        options, held = Options(source, arguments.config, layout=layout), []
        for rate in sorted(arguments.rates):
            timing = time_answers(options, rate, arguments.seconds, priority)
            median, tail = np.quantile(timing.latencies, [0.5, 0.99], method="higher")
            if tail < 1 / rate and timing.mode == "active" and timing.reading_rate > RATE_TOLERANCE * rate:
                held.append(rate)
            verdict = "yes" if rate in held else f"no ({timing.mode}, readings at {timing.reading_rate:.0f} Hz)"
            figures = f"{1e3 * median:>11.2f}{1e3 * tail:>9.2f}{np.isfinite(timing.latencies).mean():>10.1%}"
            print(f"{layout:<10}{rate:>6}{figures}{max(timing.memory.values()):>14.0f} MB  {verdict}", flush=True)
        print(f"{layout}: " + (f"holds {max(held)} Hz" if held else "holds none of these rates"))
    return 0
