"""How fast a long recording replays, and in how much memory, beside a short one."""

import argparse
import os
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from surefoot.errors import SurefootError
from surefoot.evaluation.logs.diagnosis import diagnose
from surefoot.evaluation.options import bounded
from surefoot.evaluation.output import markdown_table
from surefoot.io.logs.opening import open_log
from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorded_controller import RecordedController
from surefoot.io.recording.recorder import Recorder
from surefoot.model.robot import Robot
from surefoot.morphology import morphology_of
from surefoot.signals import Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant
from surefoot.tick import Tick

PERIOD, SIMULATED, SETTLED = 0.002, 2500, 1000  # s; readings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--minutes", type=bounded(float, 0.2, 600), default=60.0, help="of the long log; 4 GB an hour")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    robot, rows = Robot.load("humanoid"), []
    with TemporaryDirectory() as name:
        folder = Path(name)
        readings = _simulate(robot, folder / "own.mcap")
        with open_log(folder / "own.mcap") as log:
            start = process_time()
            diagnose(log, folder / "own.csv")
            rows.append(
                ("5 s, with its commands computed anew", f"{SIMULATED * PERIOD / (process_time() - start):.1f}", "")
            )
        for minutes in (0.2, arguments.minutes):
            path = folder / f"{len(rows)}.mcap"
            _repeat(robot, readings[SETTLED:], path, round(60 * minutes / PERIOD))
            seconds, megabytes = _replay(path)
            rows.append((f"{minutes:g} min, the whole command", f"{60 * minutes / seconds:.1f}", f"{megabytes:.0f}"))
    print(markdown_table(("Log at 500 Hz", "Times real time, by CPU time", "Peak memory, MB"), rows))
    return 0


def _simulate(robot: Robot, path: Path) -> list[Sensors]:
    readings = []
    options = RecordingOptions(str(path), flight_megabytes=0)
    with (
        closing(make_plant("mujoco", robot, Conditions.real())) as plant,
        RecordedController(robot, options) as controller,
    ):
        for _ in range(SIMULATED):
            readings.append(plant.read())
            plant.advance(controller.step(readings[-1]))
    return readings


def _repeat(robot: Robot, readings: list[Sensors], path: Path, count: int) -> None:
    """A long log of standing, made of the same readings over and over."""
    morphology, options = morphology_of(robot), RecordingOptions(str(path), flight_megabytes=0)
    recorder = Recorder(robot, Tick(morphology), morphology.supervisor(False), options)
    for index in range(count):
        recorder.record(round(1e9 * PERIOD * index), replace(readings[index % len(readings)], time=PERIOD * index))
        recorder.catch_up(2**22)
    recorder.close(patience=None)


def _replay(path: Path) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of `surefoot replay`."""
    command = [sys.executable, "-m", "surefoot", "replay", str(path), "--estimates-only", "-o", f"{path}.csv"]
    with subprocess.Popen([*command, "--report", f"{path}.html"], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SurefootError(f"the replay of {path.name} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
