"""Joint drives that get each command late and cannot exceed their torque limits."""

from collections import deque

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.signals import Command
from surefoot.sim.plant import Conditions


class Drives:
    """Time is counted in physics steps, so that it never drifts."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        self.command: Command | None = None
        """The one that acts now. A new command is a new object."""
        self._limits = robot.effort_limits
        self._delay = conditions.steps(conditions.delay)
        self._on_the_way: deque[tuple[int, Command]] = deque()

    def send(self, command: Command, step: int) -> None:
        """Queue a copy of the command that answers the reading of this step."""
        rows = (command.position, command.velocity, command.effort, command.stiffness, command.damping)
        if any(len(row) != len(self._limits) for row in rows):
            raise InputError(f"each array of a command must have {len(self._limits)} entries, one for each joint")
        table = np.array(rows, dtype=float)
        if not np.isfinite(table).all():
            raise InputError("the simulator was sent a command that is not finite")
        self._on_the_way.append((step + self._delay, Command(*table)))

    def update(self, step: int) -> Command | None:
        """The command that acts during this step, or None until the first arrives."""
        while self._on_the_way and self._on_the_way[0][0] <= step:
            self.command = self._on_the_way.popleft()[1]
        return self.command

    def torque(self, position: Array, velocity: Array) -> Array:
        """The drive's law for the acting command, clipped, N m."""
        if self.command is None:
            return np.zeros(len(self._limits))
        return self.command.torque(position, velocity).clip(-self._limits, self._limits)
