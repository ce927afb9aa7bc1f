"""The cloth's speed beside MuJoCo's flex cloth at equal stretch, and both at ten times the points."""

import argparse
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from math import inf, sqrt
from time import process_time

import mujoco
import numpy as np
import psutil

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.handling import top_corners
from surefoot.evaluation.benchmarks.cloth_peer import MASS, SIZE, STIFFENINGS, FlexCloth, FlexSetting
from surefoot.evaluation.options import bounded
from surefoot.evaluation.output import markdown_table

FRAME_TIME = 1 / 60
SUBSTEPS = (1, 2, 3, 4, 8, 16, 32)
EQUAL = 1.1
"""MuJoCo may stretch this many times as much as we do and count as equal."""
LARGE_SECONDS = 1.0
HEADER = ["Simulator", "Step, ms", "Largest stretch", "CPU s per simulated s"]


@dataclass(frozen=True)
class Drop:
    """One engine's result for the dropped sheet."""

    setting: FlexSetting | None
    """None for Surefoot."""
    stretch: float
    """The largest strain between neighbours in a row or a column, at any frame."""
    cost: float
    megabytes: float

    def row(self) -> list[str]:
        """Its name, step in ms, stretch and cost."""
        name, substeps = (self.setting.name, self.setting.substeps) if self.setting else ("Surefoot", 1)
        return [name, f"{1e3 * FRAME_TIME / substeps:.2f}", f"{self.stretch:.2%}", f"{self.cost:.2f}"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--points", type=bounded(int, 3, 31), default=24, help="on each side of the lattice")
    parser.add_argument("--seconds", type=bounded(float, 0.1, 60), default=3.0, help="of the drop")
    parser.add_argument("--no-large", action="store_true", help="leave out the lattice with ten times the points")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    points, seconds = arguments.points, arguments.seconds
    print(f"{points} x {points} points, dropped by two corners for {seconds:g} s; MuJoCo {mujoco.__version__}")
    ours = drop(points, seconds, None)
    peers = (_equal_peer(drop, points, seconds, stiffening, ours) for stiffening in STIFFENINGS)
    equals = [peer for peer in peers if peer]
    print(markdown_table(HEADER, [result.row() for result in (ours, *equals)]))
    print(f"Surefoot runs at {1 / ours.cost:.1f} times real time.")
    if not equals:
        print(f"MuJoCo stretches more at every step down to {1e3 * FRAME_TIME / SUBSTEPS[-1]:.2f} ms.")
        return 0
    best = min(equals, key=lambda peer: peer.cost)
    print(f"At equal stretch it takes {ours.cost / best.cost:.2f} of MuJoCo's best time.", flush=True)
    if not arguments.no_large:
        assert best.setting is not None
        _compare_large(round(sqrt(10) * points), min(seconds, LARGE_SECONDS), best.setting.stiffening)
    return 0


def _compare_large(points: int, seconds: float, stiffening: int | None) -> None:
    print(f"\n{points} x {points} points, for the first {seconds:g} s", flush=True)
    ours = _in_new_process(points, seconds, None, inf)
    peer = _equal_peer(_in_new_process, points, seconds, stiffening, ours)
    rows = [[*result.row(), f"{result.megabytes:.0f}"] for result in (ours, peer) if result]
    print(markdown_table([*HEADER, "Memory, MB"], rows))


def drop(points: int, seconds: float, setting: FlexSetting | None, most_stretch: float = inf) -> Drop:
    """It ends early once the stretch is over the limit. The memory is what building and running added."""
    process = psutil.Process()
    before = peak = process.memory_info().rss
    step = FlexCloth(points, setting, FRAME_TIME).step if setting else _our_cloth(points)
    stretch, spent, frames = 0.0, 0.0, 0
    while frames < round(seconds / FRAME_TIME) and stretch <= most_stretch:
        start = process_time()
        positions = step()
        spent, frames = spent + process_time() - start, frames + 1
        longest = max(np.linalg.norm(np.diff(positions, axis=axis), axis=2).max() for axis in (0, 1))
        stretch = max(stretch, longest * (points - 1) / SIZE - 1) if np.isfinite(longest) else inf
        peak = max(peak, process.memory_info().rss)
    return Drop(setting, stretch, spent / (frames * FRAME_TIME), (peak - before) / 1e6)


def _our_cloth(points: int) -> Callable[[], Array]:
    cloth = Cloth(points, points, SIZE, SIZE, MASS)
    for corner in top_corners(cloth):
        cloth.pin(corner)

    def step() -> Array:
        cloth.step(FRAME_TIME)
        return cloth.positions

    return step


def _equal_peer(
    runner: Callable[..., Drop], points: int, seconds: float, stiffening: int | None, ours: Drop
) -> Drop | None:
    """MuJoCo at its longest step that stays within our stretch."""
    most_stretch = EQUAL * ours.stretch
    tries = (runner(points, seconds, FlexSetting(stiffening, substeps), most_stretch) for substeps in SUBSTEPS)
    return next((result for result in tries if result.stretch <= most_stretch), None)


def _in_new_process(points: int, seconds: float, setting: FlexSetting | None, most_stretch: float) -> Drop:
    """So that no memory freed by an earlier run hides this one's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(drop, points, seconds, setting, most_stretch).result()
