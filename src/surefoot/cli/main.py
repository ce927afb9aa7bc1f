"""The `surefoot` command: finds the subcommand and turns our errors into one line."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from surefoot import __version__
from surefoot.errors import SurefootError
from surefoot.ros.interpreter import enter_own_python

# Each is a module of this package with `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "demo": "push and walk a simulated robot over ROS 2 topics, and write a report",
    "doctor": "say what is installed, what is missing or in conflict, and how to mend it",
    "check": "print and draw what was found in a URDF",
    "up": "start the nodes, with a simulator or for hardware",
    "gazebo": "write a robot's model and world for a Gazebo that you start",
    "call": "enable, disable or stop a running robot",
    "hardware": "write the ros2_control YAML for a robot",
    "unitree": "release a Unitree's own controller, or simulate one to rehearse with",
    "calibrate": "measure a robot's delay, friction, sensors and mass, and write a config",
    "replay": "estimate a log's odometry and forces, and report what went wrong",
    "trials": "run the stand, step and walk trials on robots",
    "envelope": "find how hard a robot can be pushed from each side",
    "gauntlet": "score a robot on pushes, speed, rough ground and flawed hardware",
    "tune": "search for better defaults, and test them on other robots and seeds",
    "choreograph": "turn a score into joint trajectories",
    "play": "send a score to a running robot",
    "centipede": "run the centipede's gait experiments",
    "cloth": "simulate, fit and swing cloth",
    "hang": "swing the humanoid from a bar until its grip fails, and write a report",
    "bench": "measure speed and balance beside a peer",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        enter_own_python()
    # Our matrices are small: BLAS threads only add jitter. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="surefoot", description="Balance and walking for legged robots.")
    parser.add_argument("--version", action="version", version=f"surefoot {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    logging.basicConfig(format="%(levelname)s: %(message)s")
    try:
        for name, summary in COMMANDS.items():
            subparser = subparsers.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:
                command = import_module(f"surefoot.cli.{name}")
                command.add_arguments(subparser)
                subparser.set_defaults(run=command.run)
        arguments = parser.parse_args(words)
        return int(arguments.run(arguments))
    except (SurefootError, OSError) as error:
        print(f"surefoot: {error}", file=sys.stderr)
        return 2
    except ImportError as error:
        print(f"surefoot: {error}; `surefoot doctor` says how to mend the install", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
