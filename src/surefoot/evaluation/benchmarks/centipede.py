"""The time and memory of a centipede's tick at 4 to 40 segments, beside Pinocchio's dense terms."""

import argparse
import ctypes
import gc
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.controller import Controller
from surefoot.errors import MissingDependencyError
from surefoot.evaluation.centipede.trials import SEGMENTS, shipped_centipede
from surefoot.evaluation.options import bounded
from surefoot.evaluation.output import markdown_table
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.sim.plant import make_plant

_SPEED = 0.5  # m/s
_BATCH = 50  # ticks


class _HeapInfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--segments", type=bounded(int, *SEGMENTS), nargs="+", default=[4, 8, 16, 40])
    parser.add_argument("--seconds", type=bounded(float, 0.2, 60), default=3.0, help="of walking (default: 3)")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    robots = [shipped_centipede(count) for count in arguments.segments]
    readings = [_record(robot, arguments.seconds) for robot in robots]
    controllers = [_with_size(Controller, robot) for robot in robots]
    peers = [_with_size(pin.Data, robot.model) for robot in robots]
    ticks: list[list[float]] = [[] for _ in robots]
    peer_ticks: list[list[float]] = [[] for _ in robots]
    for start in range(0, len(readings[0]), _BATCH):  # the sizes take turns, so that the machine's drift hits all alike
        for index, robot in enumerate(robots):
            controller, q, v = controllers[index][0], pin.neutral(robot.model), np.ones(robot.model.nv)
            controller.walk(_SPEED)
            ticks[index] += [_timed(controller.step, sensors) for sensors in readings[index][start : start + _BATCH]]
            peer_ticks[index] += [_timed(pin.computeAllTerms, robot.model, peers[index][0], q, v) for _ in range(5)]

    rows = [
        [count, len(robot.active), *(f"{value:.0f}" for value in np.percentile(own, [50, 99])), f"{size / 1e3:.0f}",
         f"{np.median(peer):.0f}", f"{peer_size / 1e3:.0f}"]
        for count, robot, own, (_, size), peer, (_, peer_size)
        in zip(arguments.segments, robots, ticks, controllers, peer_ticks, peers, strict=True)
    ]  # fmt: skip
    header = ["Segments", "Joints", "Tick, µs", "99th percentile, µs", "Controller, kB", "Dense terms, µs", "Their kB"]
    print(markdown_table(header, rows))
    return 0


def _record(robot: Robot, seconds: float) -> list[Sensors]:
    """The readings of a walk in closed loop. A new controller that is given them repeats it exactly."""
    plant, controller, readings = make_plant("mujoco", robot), Controller(robot), [Sensors.at_rest(robot.standing_pose)]
    controller.walk(_SPEED)
    while readings[-1].time < seconds:
        readings.append(plant.read())
        plant.advance(controller.step(readings[-1]))
    return readings[1:]


def _timed(function: Callable[..., object], *arguments: object) -> float:
    start = perf_counter()
    function(*arguments)
    return 1e6 * (perf_counter() - start)


def _with_size(build: Callable[[Any], Any], argument: object) -> tuple[Any, int]:
    """An object and its bytes. The C heap is asked, as Python's own count misses Pinocchio's memory."""
    before = _heap_bytes()
    built = build(argument)
    return built, _heap_bytes() - before


def _heap_bytes() -> int:
    ask = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if ask is None:
        raise MissingDependencyError("this benchmark measures memory with glibc 2.33 or later")
    ask.restype = _HeapInfo
    gc.collect()
    _, _, _, _, mapped, _, _, allocated, _, _ = ask().counts
    return int(mapped + allocated)
