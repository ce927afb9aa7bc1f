"""Plays a robot that is paced by the wall clock and never waits, and times each answer."""

import gc
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from std_msgs.msg import String

from surefoot.arrays import Array
from surefoot.processes import helper
from surefoot.real_time import real_time
from surefoot.ros.launch.graph import Options, Process, describe
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.nodes.stepped_simulator import SteppedSimulator
from surefoot.ros.transport import topics
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import Plant, make_plant

DRIVER_PRIORITY = 50
"""As ros2_control's loop has."""
WARM_UP = 0.5
"""Not counted, s."""
LAST_ANSWERS = 0.2
"""How long answers are awaited after the last reading, s."""


@dataclass(frozen=True)
class Timing:
    latencies: Array
    """From before a reading's first message is published until its command has been taken, s. Infinite if never."""
    reading_rate: float
    """What the robot's end really reached, Hz."""
    mode: str
    """The controller's, after the last reading."""
    memory: dict[str, float]
    """Resident in each process, MB."""


class PacedRobot(SteppedSimulator):
    def __init__(self, graph: RunningGraph, process: Process, domain: int) -> None:
        super().__init__(graph, process, domain)
        self.mode = ""
        self._answered_at: dict[int | None, float] = {}
        self.subscribe(topics.MODE, self._on_mode)

    def on_command(self) -> None:
        self._answered_at.setdefault(self.commands.stamp, time.perf_counter())

    def play(self, plant: Plant, period: float, seconds: float, obeys: bool) -> tuple[Array, float, str]:
        gc.freeze()
        sent_at: dict[int, float] = {}
        due = time.perf_counter()
        for _ in range(round((WARM_UP + seconds) / period)):
            due = max(due + period, time.perf_counter())
            self._spin_until(due)
            plant.advance(self.commands.command if obeys else None)
            sensors = plant.read()
            start = time.perf_counter()
            self.send(sensors)
            if sensors.time > WARM_UP:
                sent_at[self.stamp] = start
        mode = self.mode
        self._spin_until(time.perf_counter() + LAST_ANSWERS)
        latencies = np.array([self._answered_at.get(stamp, np.inf) - start for stamp, start in sent_at.items()])
        return latencies, (len(sent_at) - 1) / float(np.ptp(list(sent_at.values()))), mode

    def _spin_until(self, deadline: float) -> None:
        self.spinner.spin_once(0.0)
        while (left := deadline - time.perf_counter()) > 0.0:
            self.spinner.spin_once(left)

    def _on_mode(self, message: String) -> None:
        self.mode = message.data


def time_answers(
    options: Options, rate: int, seconds: float, priority: int, echo: bool = False, camera: bool = False
) -> Timing:
    """Run the hardware graph, or an echo in its place, against a MuJoCo robot that stands, in a private domain."""
    with ExitStack() as cleanup:
        options = cleanup.enter_context(as_on_hardware(options, priority))
        domain = cleanup.enter_context(private_domain())
        graph = RunningGraph(options, [] if echo else None, domain_variables(domain), log_level="fatal")
        cleanup.enter_context(graph)
        if echo:
            cleanup.enter_context(bystander("echo", options, graph))
        robot = cleanup.enter_context(closing(PacedRobot(graph, describe(options)[0], domain)))
        plant = cleanup.enter_context(closing(make_plant("mujoco", robot.robot, paced_conditions(rate))))
        if camera:  # before the first reading, as a pause after it would end in damping
            cleanup.enter_context(bystander("camera", options, graph))
            robot.wait(lambda: robot.count_publishers(topics.TERRAIN_MAP.name) > 0, np.inf)
        robot.step(plant.read())
        with real_time(DRIVER_PRIORITY) if priority else nullcontext():
            latencies, reading_rate, mode = robot.play(plant, 1 / rate, seconds, obeys=not echo)
        return Timing(latencies, reading_rate, "active" if echo else mode, resident_memory(graph))


@contextmanager
def as_on_hardware(options: Options, priority: int) -> Iterator[Options]:
    """The watchdog runs, but must not answer in the controller's place. Flight records are made, but not kept."""
    with TemporaryDirectory() as folder:
        options = replace(options, parameters={"watchdog_timeout": 1.0, "priority": priority, "flight_folder": folder})
        yield replace(options, sim="none", autostart=True)


def paced_conditions(rate: int) -> Conditions:
    """The latency being measured is the plant's only delay."""
    period = 1 / rate
    return Conditions(physics_step=period / np.ceil(period / 0.001 - 1e-9), control_period=period, delay=0.0)


def bystander(role: str, options: Options, graph: RunningGraph) -> AbstractContextManager[None]:
    """One of the processes of `bystanders.py`, in the graph's domain."""
    words = role, *describe(options)[0].ros_arguments(), "--log-level", "fatal"
    return helper("surefoot.ros.clients.bystanders", *words, variables=graph.environment)


def resident_memory(graph: RunningGraph) -> dict[str, float]:
    """For each of the graph's processes, the most that it or a child of it holds, MB."""
    parents = {name: psutil.Process(child.pid) for name, child in graph.children.items()}
    return {
        name: max(process.memory_info().rss for process in (parent, *parent.children(recursive=True))) / 1e6
        for name, parent in parents.items()
    }
