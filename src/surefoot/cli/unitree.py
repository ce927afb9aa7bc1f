"""`surefoot unitree`: release the maker's controller, or simulate a robot to rehearse with."""

import argparse
import os
import select
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace

from surefoot.errors import InputError
from surefoot.evaluation.options import add_conditions, bounded, chosen_conditions, load_biped
from surefoot.io.unitree.network import LOOPBACK, check_network
from surefoot.real_time import real_time
from surefoot.ros.launch.stopping import StopRequest
from surefoot.sim.conditions import Conditions

ROBOT_PRIORITY = 30
"""Under the controller's: on a real robot the physics takes nothing from it."""
VIEW_PERIOD = 1 / 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")
    summary = "stop the maker's controller; the robot goes limp, so hang it up first"
    release = actions.add_parser("release", help=summary, description=summary)
    release.add_argument("--network-interface", default="", metavar="NAME", help="the one that leads to the robot")
    release.add_argument("--yes", action="store_true", help="do not ask whether the robot hangs")
    summary = "simulate a robot that speaks Unitree's protocol on loopback, and take orders from the keyboard"
    simulate = actions.add_parser("simulate", help=summary, description=summary)
    simulate.add_argument("robot", help="Unitree's URDF of a G1, H1-2 or H1, or its name in example-robot-data")
    simulate.add_argument("--config", help="the robot's YAML config")
    add_conditions(simulate, default="real")
    simulate.add_argument("--seed", type=bounded(int, 0, 2**32), default=0, help="of the flaws and the noise")
    simulate.add_argument("--standing", action="store_true", help="on the floor: no crane, no maker's controller")
    simulate.add_argument("--use-sim-time", action="store_true", help="wait for each answer, as on a slow machine")
    simulate.add_argument("--headless", action="store_true", help="show no window")
    for action in (release, simulate):
        action.add_argument("--unitree-domain", type=int, default=0, metavar="N", help="the DDS domain (default 0)")


def run(arguments: argparse.Namespace) -> int:
    """The chosen action's exit status."""
    return _release(arguments) if arguments.action == "release" else _simulate(arguments)


def _release(arguments: argparse.Namespace) -> int:
    check_network(arguments.network_interface, arguments.unitree_domain)
    from surefoot.io.unitree.bus import Bus  # these need Cyclone DDS
    from surefoot.io.unitree.motion_switcher import MotionSwitcher

    if not arguments.yes:
        print("The robot will go limp. Does it hang from a crane? [y/N] ", end="", flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            print("nothing was sent")
            return 1
    with closing(Bus(arguments.network_interface, arguments.unitree_domain)) as bus:
        mode = MotionSwitcher(bus).release()
    print(f"released the maker's controller {mode!r}" if mode else "the maker's controller was not running")
    return 0


def _simulate(arguments: argparse.Namespace) -> int:
    check_network(LOOPBACK, arguments.unitree_domain)
    from surefoot.sim.mujoco.viewer import Viewer
    from surefoot.sim.unitree.console import USAGE, Console  # these need Cyclone DDS
    from surefoot.sim.unitree.robot import SimulatedUnitree

    robot = load_biped(arguments.robot, arguments.config)
    conditions = replace(chosen_conditions(arguments, Conditions()), seed=arguments.seed)
    stop = StopRequest(interrupts=True)
    with ExitStack() as cleanup:
        options = arguments.unitree_domain, arguments.standing, arguments.use_sim_time
        simulated = cleanup.enter_context(closing(SimulatedUnitree(robot, conditions, *options)))
        viewer = None if arguments.headless else cleanup.enter_context(Viewer(robot))
        cleanup.enter_context(nullcontext() if arguments.use_sim_time else real_time(ROBOT_PRIORITY))
        console, lines, next_view = Console(simulated), _typed_lines(), 0.0
        print(f"a {simulated.motors.model.name} is on {LOOPBACK}, domain {arguments.unitree_domain}. Type one of:")
        print("\n".join(f"  {name} {words}".rstrip() for name, words in USAGE.items()), flush=True)
        stop.interrupts = False
        while not stop.requested:
            simulated.step()
            console.update()
            if (line := next(lines, None)) is not None:
                try:
                    print(console.obey(line), flush=True)
                except InputError as error:
                    print(error, flush=True)
            if viewer is not None and simulated.plant.time >= next_view:
                next_view = simulated.plant.time + VIEW_PERIOD
                viewer.show(simulated.plant.truth())
    return 0


def _typed_lines() -> Iterator[str | None]:
    """A line of the standard input, or None while there is none. It never waits."""
    pending = b""
    while True:
        if b"\n" not in pending and select.select([0], [], [], 0.0)[0]:
            if not (typed := os.read(0, 4096)) and not pending:
                return
            pending += typed or b"\n"
        line, whole, rest = pending.partition(b"\n")
        pending = rest if whole else pending
        yield line.decode("utf-8-sig", errors="replace") if whole else None
