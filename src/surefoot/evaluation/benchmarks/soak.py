"""An hour of random walking commands and moderate pushes: no fall, flat memory."""

import argparse
from contextlib import closing
from dataclasses import replace
from math import atan2, isfinite, pi, radians

import numpy as np
import psutil
from tqdm import tqdm

from surefoot.controller import Controller
from surefoot.dynamics.algebra import clamp
from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.gauntlet.trials import size_of
from surefoot.evaluation.options import add_conditions, chosen_conditions
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.scenario import Push
from surefoot.evaluation.scenarios import natural_speed
from surefoot.evaluation.scoring import fallen
from surefoot.model.robot import Robot
from surefoot.safety.modes import Mode
from surefoot.sim import ground
from surefoot.sim.plant import Plant, make_plant

WARM_UP = 0.1
"""The part of the run in which memory may still grow."""
MOST_GROWTH = 2.0  # MB
SLOWEST, FASTEST = np.array([-0.07, -0.04]), np.array([0.2, 0.04])
"""Bounds of the asked velocity, forward and left, in natural speeds."""
FASTEST_TURN = 0.5  # rad/s
HARDEST_PUSH = 0.15
"""The change of velocity that a push gives, in natural speeds: half of what the stepping trial asks."""
# The rough ground, for the gauntlet's reference body: where each stripe starts along x, m, and its height or angle.
KERBS = ((-2.0, 0.04), (1.0, 0.02))
HILLS = ((-7.0, 5.0), (3.0, 8.0))
_TOP, _RUN, _STRIPE_WIDTH = 1.0, 1.5, 200.0
_ROAMING = 6.0  # m from the start, beyond which the robot is steered back


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help="a shipped robot's name, or a .urdf or .xacro file")
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--minutes", type=float, default=60.0, help="of simulated time (default 60)")
    parser.add_argument("--seed", type=int, default=0, help="of the commands, the pushes, the noise and the flaws")
    add_conditions(parser)
    parser.add_argument("--rough", action="store_true", help="roam over kerbs and slopes, which the robot cannot see")


def run(arguments: argparse.Namespace) -> int:
    """0 if the robot stays up and the memory flat, else 1."""
    if not (isfinite(arguments.minutes) and arguments.minutes > 0.0 and arguments.seed >= 0):
        raise InputError("--minutes must be above 0, and --seed at least 0")
    robot = Robot.load(robot_source(arguments.robot), arguments.config)
    floor = rough_ground(robot) if arguments.rough else ground.Ground()
    conditions = replace(chosen_conditions(arguments), seed=arguments.seed, ground=floor)
    duration = 60.0 * arguments.minutes
    process = psutil.Process()
    with closing(make_plant("mujoco", robot, conditions)) as plant:
        soak = Soak(robot, plant, arguments.seed, _ROAMING * size_of(robot) if arguments.rough else np.inf)
        with tqdm(total=round(duration), unit="s", disable=None, leave=False) as progress:
            soak.run_until(WARM_UP * duration, progress)
            warm = process.memory_info().rss
            soak.run_until(duration, progress)
        growth = (process.memory_info().rss - warm) / 1e6
    figures = {"seconds": f"{soak.time:.0f}", "commands": soak.commands, "pushes": soak.pushes}
    figures |= {"metres": f"{soak.path:.0f}"} | ({"of them raised": f"{soak.raised_path:.0f}"} if floor.boxes else {})
    figures |= {"memory, MB": f"{warm / 1e6:.0f}", "growth, MB": f"{growth:+.2f}"}
    print(f"{robot.name} under {conditions.summary}, on {'kerbs and slopes' if floor.boxes else 'a level floor'}.\n")
    print(markdown_table(list(figures), [list(figures.values())]))
    failure = soak.failure or (f"memory grew by over {MOST_GROWTH:g} MB" if growth > MOST_GROWTH else None)
    print(f"failed: {failure}" if failure else "no fall, flat memory")
    return 1 if failure else 0


def rough_ground(robot: Robot) -> ground.Ground:
    """Long stripes, which the robot meets at every angle."""
    size = size_of(robot)
    kerbs = [ground.block(size * x, size * _TOP, size * height, _STRIPE_WIDTH) for x, height in KERBS]
    hills = [ground.hill(size * x, size * _RUN, radians(angle), size * _TOP, _STRIPE_WIDTH) for x, angle in HILLS]
    return sum(kerbs + hills, ground.Ground())


class Soak:
    """Keeps no recording, so that any growth of memory is the controller's or the plant's."""

    def __init__(self, robot: Robot, plant: Plant, seed: int, roaming: float) -> None:
        self._robot, self._plant, self._roaming = robot, plant, roaming
        self._controller = Controller(robot)
        self._random = np.random.default_rng(seed)
        self._next_command, self._next_push = 1.0, 3.0
        self._asked = self._pushed = "none"
        self._place = plant.truth().com_position[:2]
        self.time = self.path = self.raised_path = 0.0
        self.commands = self.pushes = 0
        self.failure: str | None = None

    def run_until(self, end: float, progress: tqdm) -> None:
        """Up to this simulated time, or a failure."""
        while self.time < end and not self.failure:
            if self.time >= self._next_command:
                self._command()
            if self.time >= self._next_push:
                self._push()
            for _ in range(self._random.integers(25, 75)):  # uneven, so that events meet every phase of the gait
                self._plant.advance(self._controller.step(self._plant.read()))
            self._judge()
            progress.update(int(self.time) - progress.n)

    def _command(self) -> None:
        velocity, duration = np.zeros(3), self._random.uniform(2.0, 10.0)
        if self._random.random() > 0.25:
            velocity[:2] = natural_speed(self._robot) * self._random.uniform(SLOWEST, FASTEST)
            velocity[2] = self._random.uniform(-FASTEST_TURN, FASTEST_TURN)
            if np.linalg.norm(self._place) > self._roaming:
                velocity[2] = clamp(self._bearing_of_start() / duration, -FASTEST_TURN, FASTEST_TURN)
        self._controller.walk(*velocity)
        self._asked = f"{velocity.round(2)} at {self.time:.1f} s"
        self._next_command = self.time + duration
        self.commands += 1

    def _bearing_of_start(self) -> float:
        (x, y), (ahead_x, ahead_y, _) = -self._place, self._plant.truth().base_rotation @ self._robot.stance_rotation[0]
        return atan2(ahead_x * y - ahead_y * x, ahead_x * x + ahead_y * y)

    def _push(self) -> None:
        impulse = self._random.uniform(0.3, 1.0) * HARDEST_PUSH * natural_speed(self._robot) * self._robot.scale.mass
        push = Push.of(self.time, impulse, self._random.uniform(-pi, pi), self._random.uniform(0.1, 0.4))
        self._plant.push(push.force, push.duration)
        self._pushed = f"{impulse:.3g} N s at {self.time:.1f} s"
        self._next_push = self.time + self._random.uniform(5.0, 15.0)
        self.pushes += 1

    def _judge(self) -> None:
        truth = self._plant.truth()
        moved = float(np.linalg.norm(truth.com_position[:2] - self._place))
        self.path += moved
        self.raised_path += moved * (truth.ground_height > 0)
        self.time, self._place = truth.time, truth.com_position[:2]
        if fallen(self._robot, truth) or self._controller.mode != Mode.ACTIVE:
            what = "the robot fell" if self._controller.mode == Mode.ACTIVE else self._controller.reason
            self.failure = f"{what}; last command {self._asked}, last push {self._pushed}"
