"""Plays a robot that is paced by the wall clock and never waits, and times each answer."""

import gc
import time
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from std_msgs.msg import String

from surefoot.arrays import Array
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

    def play(self, plant: Plant, period: float, seconds: float) -> tuple[Array, float, str]:
        gc.freeze()
        sent_at: dict[int, float] = {}
        due = time.perf_counter()
        for _ in range(round((WARM_UP + seconds) / period)):
            due = max(due + period, time.perf_counter())
            self._spin_until(due)
            plant.advance(self.commands.command)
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


def time_answers(options: Options, rate: int, seconds: float, priority: int) -> Timing:
    """Run the hardware graph against a MuJoCo robot that stands, in a private domain."""
    # The watchdog runs, as it does on a robot, but must not answer in the controller's place.
    options = replace(options, sim="none", autostart=True, parameters={"watchdog_timeout": 1.0, "priority": priority})
    period = 1 / rate
    # The latency being measured is the plant's only delay.
    conditions = Conditions(physics_step=period / np.ceil(period / 0.001 - 1e-9), control_period=period, delay=0.0)
    with ExitStack() as cleanup:
        domain = cleanup.enter_context(private_domain())
        graph = cleanup.enter_context(RunningGraph(options, variables=domain_variables(domain), log_level="fatal"))
        robot = cleanup.enter_context(closing(PacedRobot(graph, describe(options)[0], domain)))
        plant = cleanup.enter_context(closing(make_plant("mujoco", robot.robot, conditions)))
        robot.step(plant.read())
        with real_time(DRIVER_PRIORITY) if priority else nullcontext():
            results = robot.play(plant, period, seconds)
        return Timing(*results, {name: _resident_megabytes(child.pid) for name, child in graph.children.items()})


def _resident_megabytes(process_id: int) -> float:
    lines = Path(f"/proc/{process_id}/status").read_text().splitlines()
    return next((int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith("VmRSS")), np.nan)
