"""The memory of a control process over ten minutes of pushes and walking."""

import argparse
import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import psutil
from tqdm import tqdm

from surefoot.controller import Controller
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.options import ROBOT_HELP, bounded, load_biped
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.evaluation.scenarios import tour
from surefoot.evaluation.scoring import fell
from surefoot.ros.clients.remote import controller_over_topics
from surefoot.ros.launch.graph import Options
from surefoot.signals import Command, Sensors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--minutes", type=bounded(float, 0.1, 60), default=10.0, help="of simulated time")
    parser.add_argument("--nodes", action="store_true", help="measure the four ROS 2 nodes in one process instead")
    parser.add_argument("--camera", action="store_true", help="walk straight on, and map what a depth camera sees")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    source = robot_source(arguments.robot)
    robot = load_biped(source)
    # Fills Numba's cache, so that the compiler's memory is not counted.
    Controller(robot)
    scenario = _repeated(tour(robot), 60 * arguments.minutes)
    if arguments.camera:
        walk = Walk(1.0, 0.5 * robot.settings.top_speed)
        scenario = Scenario("a long walk", scenario.duration, (walk,), camera=True)
    megabytes: list[tuple[float, float]] = []

    def each_second(recording: Recording) -> bool:
        if recording.truths[-1].time >= len(megabytes) + 1:
            # The largest child, as multiprocessing starts a small tracker too.
            memory = max(child.memory_info() for child in psutil.Process().children())
            megabytes.append((memory.rss / 1e6, (memory.rss - getattr(memory, "shared", 0)) / 1e6))
            progress.update()
        return False

    with (
        controller_over_topics(Options(source, layout="single")) if arguments.nodes else _remote(source) as controller,
        tqdm(total=int(scenario.duration), unit="s", leave=False) as progress,
    ):
        recording = run_scenario(robot, scenario, controller=controller, stop=each_second)
    if megabytes:
        seconds = np.unique(np.linspace(1, len(megabytes), 6).astype(int))
        rows = [[second, *(f"{size:.1f}" for size in megabytes[second - 1])] for second in seconds]
        print(markdown_table(["Simulated time, s", "Resident, MB", "Without libraries' code, MB"], rows))
        print(f"Most {max(megabytes)[0]:.1f} MB; growth {megabytes[-1][0] - megabytes[0][0]:+.1f} MB")
    if arguments.camera:
        print(f"It walked {np.linalg.norm(recording.truths[-1].com_position[:2]):.0f} m")
    if fell(recording):
        print(f"The robot fell at {recording.truths[-1].time:.1f} s")
    return int(fell(recording))


def _repeated(scenario: Scenario, duration: float) -> Scenario:
    starts = np.arange(0.0, duration, scenario.duration + 1.0)
    events = tuple(replace(event, time=start + event.time) for start in starts for event in scenario.events)
    return replace(scenario, duration=duration, events=events)


@contextmanager
def _remote(source: str) -> Iterator["_Remote"]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(source, theirs), daemon=True)
    child.start()
    theirs.close()
    with ours:
        yield _Remote(ours)
    child.join()


def _serve(source: str, pipe: Connection) -> None:
    """A process with a controller and no simulator, as on a robot."""
    controller = Controller(load_biped(source))
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            name, arguments = pipe.recv()
            member = getattr(controller, name)
            pipe.send(member(*arguments) if callable(member) else member)


class _Remote:
    """The controller at the other end of a pipe."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def _ask(self, name: str, *arguments: object) -> Any:
        self._pipe.send((name, arguments))
        return self._pipe.recv()

    def step(self, sensors: Sensors) -> Command:
        return self._ask("step", sensors)

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        self._ask("walk", vx, vy, yaw_rate)

    def set_terrain(self, points: object, frame: str) -> None:
        self._ask("set_terrain", points, frame)

    @property
    def state(self) -> object:
        return self._ask("state")
