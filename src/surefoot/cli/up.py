"""`surefoot up`: the graph of the launch files, for installs without `ros2 launch`."""

import argparse
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

from surefoot.cli.gazebo import add_world_flags, world_parameters
from surefoot.errors import InputError, no_such
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.options import add_conditions
from surefoot.io.recording.options import check_recording_path
from surefoot.io.unitree.motor_map import MotorMap
from surefoot.model.robot import Robot
from surefoot.ros.drivers.ros2_control import INTERFACES
from surefoot.ros.launch.gazebo import check_gazebo
from surefoot.ros.launch.graph import LAYOUTS, SIMULATORS, UNITREE, Options, Value, describe, node_class
from surefoot.ros.launch.layout import rviz_command
from surefoot.ros.launch.running import RunningGraph, require_ros
from surefoot.ros.launch.stopping import StopRequest
from surefoot.ros.nodes.parameters import DRIVER, PRIORITY
from surefoot.sim.plant import check_model_file

WATCH_PERIOD = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("robot", help="a shipped robot's name, or a .urdf or .xacro file")
    parser.add_argument("--config", default="", help="the robot's YAML config")
    parser.add_argument("--sim", choices=SIMULATORS, default=SIMULATORS[0], help="none is for hardware")
    add_conditions(parser)
    add_world_flags(parser)
    parser.add_argument("--attach", default="", metavar="FOLDER", help="use your own Gazebo: see surefoot gazebo")
    parser.add_argument("--use-sim-time", action="store_true", help="time comes from the clock topic")
    parser.add_argument("--autostart", action="store_true", help="balance at once, without the enable service")
    parser.add_argument(
        "--allow-network", action="store_true", help="let a simulation reach other machines, and real robots there"
    )
    parser.add_argument("--namespace", default="", help="for every node, topic and frame")
    parser.add_argument("--layout", choices=LAYOUTS, default=LAYOUTS[0], help="the control nodes in 1 or 4 processes")
    parser.add_argument("--record", default="", metavar="FILE.mcap", help="record every tick, in a new file")
    parser.add_argument("--estimate-only", action="store_true", help="with --sim none: estimate, and command nothing")
    parser.add_argument("--headless", action="store_true", help="show no simulator window")
    parser.add_argument("--rviz", action="store_true", help="open rviz2 with the shipped layout")
    parser.add_argument("--cloth", action="store_true", help="put a cloth in the simulated robot's hands")
    parser.add_argument("--driver", default=DRIVER.default, help=f"what the robot's driver speaks: {DRIVER.doc}")
    parser.add_argument("--network-interface", default="", metavar="NAME", help="the one that leads to a Unitree")
    parser.add_argument("--unitree-domain", type=int, default=0, metavar="N", help="its DDS domain (default 0)")
    parser.add_argument("--interface", choices=INTERFACES, default=INTERFACES[0], help="what a bridged drive takes")
    parser.add_argument(
        "--param", "-p", action="append", default=[], metavar="NAME:=VALUE", help="set a parameter of the nodes"
    )


def run(arguments: argparse.Namespace) -> int:
    """0 once it is asked to stop, and 1 if a node ends first."""
    require_ros()
    options = _options(arguments)
    # A bad model is then one message, not one from each node.
    robot = Robot.load(options.robot, options.config or None)
    check_model_file(options.sim, robot, options.plant)
    check_gazebo(options)
    if options.record:
        check_recording_path(options.record)
    if options.driver == UNITREE:
        MotorMap(robot)
    rviz = rviz_command(options) if options.rviz else None
    stop = StopRequest(interrupts=False)
    with ExitStack() as cleanup:
        graph = cleanup.enter_context(RunningGraph(options))
        if rviz:
            window = cleanup.enter_context(subprocess.Popen(rviz, env=graph.environment))
            cleanup.callback(window.terminate)
        while not (stop.requested or graph.ended()):
            time.sleep(WATCH_PERIOD)
        if stop.requested:
            return 0
        print(f"surefoot: {graph.ended()}; ending the other nodes", file=sys.stderr)
        return 1


def _options(arguments: argparse.Namespace) -> Options:
    flags: tuple[str, ...]
    flags = ("config", "sim", "namespace", "use_sim_time", "autostart", "layout", "rviz", "headless", "driver")
    flags += ("network_interface", "unitree_domain", "record", "estimate_only")
    options = Options(robot_source(arguments.robot), **{name: getattr(arguments, name) for name in flags})
    options = replace(options, cloth=arguments.cloth, allow_network=arguments.allow_network)
    options = replace(options, conditions=arguments.conditions, plant=arguments.plant)
    parameters: dict[str, Value] = {"interface": arguments.interface, **world_parameters(arguments)}
    if arguments.param:
        nodes = [node for process in describe(options) for node in process.nodes]
        set_by_flags = describe(options)[0].parameters
        declared = {entry.name: entry for node in nodes for entry in (PRIORITY, *node_class(node).PARAMETERS)}
        for assignment in arguments.param:
            name, separator, text = assignment.partition(":=")
            if not separator:
                raise InputError(f"--param takes NAME:=VALUE, not {assignment!r}")
            if name in set_by_flags:
                raise InputError(f"parameter {name!r} follows from the other arguments; see surefoot up --help")
            if name not in declared:
                raise InputError(no_such("parameter", name, sorted(declared.keys() - set_by_flags.keys())))
            parameters[name] = declared[name].parsed(text)
    return replace(options, parameters=parameters)
