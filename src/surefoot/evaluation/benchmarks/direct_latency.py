"""Plays a Unitree that is paced by the wall clock, and times each answer of the direct path."""

import gc
import time
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace

import numpy as np

from surefoot.errors import SurefootError
from surefoot.io.unitree.codec import drives
from surefoot.io.unitree.network import LOOPBACK
from surefoot.io.unitree.remote import remote_bytes
from surefoot.model.robot import Robot
from surefoot.processes import helper
from surefoot.real_time import real_time
from surefoot.ros.clients.latency import (
    DRIVER_PRIORITY,
    WARM_UP,
    Timing,
    as_on_hardware,
    bystander,
    paced_conditions,
    resident_memory,
)
from surefoot.ros.launch.graph import UNITREE, Options
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.nodes.stepped_simulator import START_TIMEOUT
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.sim.unitree.robot import SimulatedUnitree

LONGEST_WAIT = 0.1
"""A state that is unanswered for this long counts as never answered, s."""


def time_direct_answers(
    robot: Robot, options: Options, rate: int, seconds: float, priority: int, echo: bool = False, watched: bool = False
) -> Timing:
    """Run the hardware command on loopback. The robot stands for half the time, and then walks by its remote."""
    with ExitStack() as cleanup:
        ros_domain, domain = (cleanup.enter_context(private_domain()) for _ in range(2))
        simulated = cleanup.enter_context(closing(SimulatedUnitree(robot, paced_conditions(rate), domain, True)))
        options = cleanup.enter_context(as_on_hardware(options, priority))
        options = replace(options, driver=UNITREE, network_interface=LOOPBACK, unitree_domain=domain)
        graph = RunningGraph(options, [] if echo else None, domain_variables(ros_domain), log_level="fatal")
        cleanup.enter_context(graph)
        if echo:
            words = str(domain), simulated.motors.model.protocol, str(priority)
            cleanup.enter_context(helper("surefoot.evaluation.benchmarks.unitree_echo", *words))
        if watched:
            cleanup.enter_context(bystander("onlooker", options, graph))
        deadline = time.monotonic() + START_TIMEOUT
        while not (simulated.boards.taken or simulated.boards.ignored):
            if graph.ended() or time.monotonic() > deadline:
                raise SurefootError(f"the direct path did not start: {graph.ended() or 'it gives no answer'}")
            simulated.step()
        with real_time(DRIVER_PRIORITY) if priority else nullcontext():
            latencies = _play(simulated, 1 / rate, seconds)
        upright = simulated.plant.truth().com_position[2] > 0.8 * robot.scale.com_height
        balanced = echo or (upright and simulated.command is not None and drives(simulated.command))
        return Timing(np.array(latencies), rate, "active" if balanced else "fallen", resident_memory(graph))


def _play(simulated: SimulatedUnitree, period: float, seconds: float) -> list[float]:
    """A command does not say which state it answers, so only one state is out at a time.

    A state that this holds back counts as sent when it was due, and as answered with the late one.
    """
    boards, plant = simulated.boards, simulated.plant
    latencies: list[float] = []
    gc.freeze()
    boards.await_packets(LONGEST_WAIT / 4)
    due, start_time = time.perf_counter(), plant.time
    while (elapsed := plant.time - start_time) < WARM_UP + seconds:
        boards.state["wireless_remote"] = list(remote_bytes((), float(elapsed > WARM_UP + seconds / 2), 0.0, 0.0))
        packet = boards.fill(plant.read())
        due = max(due + period, time.perf_counter())
        time.sleep(max(due - time.perf_counter(), 0.0))
        boards.await_packets(0.0)
        start = time.perf_counter()
        boards.send(packet, plant.time)
        packets = boards.await_packets(LONGEST_WAIT)
        waited = time.perf_counter() - start
        if elapsed > WARM_UP:
            waits = np.arange(waited, 0.0, -period)
            latencies += waits.tolist() if packets else [np.inf] * len(waits)
        simulated.advance(boards.decode(packets))
    return latencies
