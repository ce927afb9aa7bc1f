"""Standing for a minute at each delay: no shuffle, and no buzz in the torques."""

import argparse
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy.signal import welch
from tqdm import tqdm

from surefoot.arrays import Array
from surefoot.controller import Controller
from surefoot.evaluation import options, scoring
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.runner import play
from surefoot.evaluation.scenario import Scenario
from surefoot.model.robot import Robot
from surefoot.signals import Command
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import FRICTION
from surefoot.sim.mujoco.plant import MujocoPlant

DELAYS = [0.0, 0.01, 0.02, 0.03, 0.04]
SETTLING_TIME = 2.0
"""Torques count from then on, s."""
LOWEST_BUZZ = 3.0  # Hz: a standing body sways more slowly
MOST_BUZZ = FRICTION
"""As a share of the effort limit: the torque that it takes to move a real joint at all."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add, bounded = parser.add_argument, options.bounded
    add("--robot", default="humanoid", help=options.ROBOT_HELP)
    add("--config", help="the robot's YAML config")
    options.add_conditions(parser, "real")
    add("--delays", type=bounded(float, 0, 1), nargs="+", default=DELAYS, help="s (default: 0 to 0.04)")
    add("--seconds", type=bounded(float, SETTLING_TIME + 1, 3600), default=60.0, help="at each delay (default: 60)")
    add("--seed", type=bounded(int, 0, 2**31), default=0, help="of the flaws and the noise")


def run(arguments: argparse.Namespace) -> int:
    """0 if the robot is planted and quiet at every delay, else 1."""
    robot = options.load_biped(arguments.robot, arguments.config)
    conditions = replace(options.chosen_conditions(arguments), seed=arguments.seed)
    cases = [replace(conditions, delay=delay) for delay in arguments.delays]
    rows = [_stand(robot, case, arguments.seconds) for case in tqdm(cases, unit="delay", disable=None, leave=False)]
    header = [
        "Delay, ms",
        "Steps",
        "Soles moved, mm",
        "Worst buzz / effort limit",
        "Its joint",
        "Its peak, Hz",
        "Verdict",
    ]
    print(f"{robot.name} stands for {arguments.seconds:g} s, under {conditions.summary}.\n")
    print(markdown_table(header, rows))
    return int(any(row[-1] != "quiet" for row in rows))


def buzz(torques: Array, period: float) -> tuple[Array, Array]:
    """For each column, its RMS above `LOWEST_BUZZ`, and the frequency there that has the most power, Hz."""
    hertz, density = welch(torques, 1 / period, nperseg=min(round(1 / period), len(torques)), detrend="linear", axis=0)
    fast = hertz >= LOWEST_BUZZ
    return np.sqrt(density[fast].sum(axis=0) * hertz[1]), hertz[fast][density[fast].argmax(axis=0)]


class _MeteredPlant(MujocoPlant):
    """Keeps the torques of every physics step. Readings would miss a drive that shakes from one step to the next."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        super().__init__(robot, conditions)
        self.torques: list[Array] = []

    def _step(self, command: Command, push: Array | None) -> None:
        super()._step(command, push)
        if self.time >= SETTLING_TIME:
            self.torques.append(self.drives.asked.copy())


def _stand(robot: Robot, conditions: Conditions, seconds: float) -> list[object]:
    with closing(_MeteredPlant(robot, conditions)) as plant:
        recording = play(robot, Scenario("stands", seconds, conditions=conditions), plant, Controller(robot))
    soles, steps = recording.true("sole_positions"), scoring.step_count(recording)
    row = [f"{1000 * conditions.delay:g}", steps, f"{1000 * np.linalg.norm(soles - soles[0], axis=2).max():.1f}"]
    if scoring.fell(recording):
        return [*row, "-", "-", "-", f"fell at {recording.truths[-1].time:.1f} s"]
    shares, peaks = buzz(np.array(plant.torques) / robot.effort_limits, conditions.physics_step)
    worst = shares.argmax()
    faults = ["shuffles"] * bool(steps or not scoring.planted(recording)) + ["buzzes"] * bool(shares[worst] > MOST_BUZZ)
    return [*row, f"{shares[worst]:.2%}", robot.joint_names[worst], f"{peaks[worst]:.0f}", ", ".join(faults) or "quiet"]
