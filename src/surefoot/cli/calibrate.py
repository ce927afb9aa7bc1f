"""`surefoot calibrate`: moves a hanging robot, or reads logs, and writes what they show as a config."""

import argparse
import os
import sys
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from surefoot.calibration.fitting import calibrate, calibrated_config, summary_rows
from surefoot.cli.log_options import add_topic_flags, chosen_topics
from surefoot.errors import InputError, SurefootError
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.options import add_conditions, chosen_conditions
from surefoot.evaluation.output import markdown_table
from surefoot.io.logs.opening import open_log
from surefoot.io.recording.options import check_recording_path
from surefoot.model.config import Config, read_config
from surefoot.model.robot import Robot
from surefoot.ros.drivers.ros2_control import INTERFACES
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import RunningGraph, require_ros
from surefoot.ros.launch.stopping import StopRequest
from surefoot.ros.nodes.parameters import DRIVER
from surefoot.safety.excitation import DURATION, FINISHED
from surefoot.text_files import write_text

WATCH_PERIOD = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("robot", help="a shipped robot's name, or a .urdf or .xacro file")
    parser.add_argument("--output", "-o", type=Path, required=True, metavar="FILE.yaml", help="the new config")
    parser.add_argument("--config", default="", help="the config to start from; all of it is kept")
    parser.add_argument(
        "--log", type=Path, nargs="+", action="extend", default=[], help="logs of hanging or standing; nothing moves"
    )
    add_topic_flags(parser)
    live = parser.add_argument_group("without --log", "a hanging robot makes small motions once you call enable")
    live.add_argument("--record", default="", metavar="FILE.mcap", help="their log; by default beside the config")
    live.add_argument("--sim", choices=("none", "mujoco"), default="none", help="mujoco rehearses it, without ROS")
    live.add_argument("--autostart", action="store_true", help="move at once, without the enable service")
    live.add_argument("--use-sim-time", action="store_true", help="time comes from the clock topic")
    live.add_argument("--namespace", default="", help="for every node, topic and frame")
    live.add_argument("--driver", default=DRIVER.default, help=f"what the robot's driver speaks: {DRIVER.doc}")
    live.add_argument("--interface", choices=INTERFACES, default=INTERFACES[0], help="what a bridged drive takes")
    live.add_argument("--network-interface", default="", metavar="NAME", help="the one that leads to a Unitree")
    live.add_argument("--unitree-domain", type=int, default=0, metavar="N", help="its DDS domain (default 0)")
    live.add_argument("--headless", action="store_true", help=argparse.SUPPRESS)  # as for up; there is no window
    add_conditions(parser)


def run(arguments: argparse.Namespace) -> int:
    """0 once a config is written."""
    output = arguments.output
    if os.path.lexists(output):
        raise InputError(f"{output} already exists; choose another name, and give it as --config to build on it")
    if not os.access(output.parent, os.W_OK):
        raise InputError(f"cannot write {output}: {output.parent} is not a folder that can be written")
    robot = Robot.load(robot_source(arguments.robot), arguments.config or None)
    with ExitStack() as cleanup:
        paths = arguments.log
        if not paths and arguments.sim == "mujoco":
            from surefoot.evaluation.calibration_rig import record_both

            print("Simulating. What is found is of the simulated robot.", flush=True)
            folder = Path(cleanup.enter_context(TemporaryDirectory()))
            paths = record_both(robot, chosen_conditions(arguments), folder, arguments.config)
        elif not paths:
            paths = [_move(robot, arguments)]
        logs = [
            cleanup.enter_context(open_log(path, robot, arguments.config, chosen_topics(arguments))) for path in paths
        ]
        robot = logs[0].robot  # with the IMU where its messages say
        estimates = calibrate(robot, logs)
    for log in logs:
        for note in log.notes:
            print(f"Note: {log.path.name}: {note}")
    print(
        markdown_table(
            ("Value", "Joint", "Found, ± its standard deviation", "Not written, because"), summary_rows(estimates)
        )
    )
    if all(estimate.refusal for estimate in estimates):
        raise InputError("the data shows none of these, so no config is written")
    given = read_config(arguments.config) if arguments.config else Config()
    write_text(output, calibrated_config(robot, given, estimates))
    print(f"Config: {output}")
    return 0


def _move(robot: Robot, arguments: argparse.Namespace) -> Path:
    """Run the nodes until the motion is finished, and return its log."""
    require_ros()
    beside = (arguments.output.with_name(f"{arguments.output.stem}-hanging-{number}.mcap") for number in count(1))
    path = Path(arguments.record or next(path for path in beside if not os.path.lexists(path))).absolute()
    check_recording_path(str(path))
    flags = "config", "namespace", "use_sim_time", "autostart", "driver", "network_interface", "unitree_domain"
    options = Options(
        robot_source(arguments.robot), sim="none", layout="single", record=str(path),
        parameters={"interface": arguments.interface, "calibrate": True, "flight_megabytes": 0},
        **{name: getattr(arguments, name) for name in flags},
    )  # fmt: skip
    service = f"{arguments.namespace.strip('/')}/enable".lstrip("/")
    start = (
        "It starts at once" if arguments.autostart else f"Start with: ros2 service call /{service} std_srvs/srv/Trigger"
    )
    print(
        f"Hang the robot with its feet clear of the floor, and stand back. It moves for {DURATION:.0f} s. {start}",
        flush=True,
    )
    stop = StopRequest(interrupts=False)
    with RunningGraph(options) as graph:
        while not (stop.requested or (ending := graph.ended())):
            time.sleep(WATCH_PERIOD)
    if stop.requested:
        print(f"surefoot: stopped; no config is written. What was recorded is in {path}", file=sys.stderr)
        raise KeyboardInterrupt
    if not (path.is_file() and _finished(path, robot)):
        raise SurefootError(f"the motion was not finished: {ending}")
    print(f"Log: {path}")
    return path


def _finished(path: Path, robot: Robot) -> bool:
    try:
        with open_log(path, robot) as log:
            return any(change.reason == FINISHED for entry in log.entries() for change in entry.changes)
    except InputError:
        return False
