"""Joint drives: each command reaches them late, their own loop acts at once, and their motors have limits and flaws."""

from collections import deque
from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.errors import InputError
from surefoot.model.actuators import driving_share
from surefoot.signals import Command
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import Flaws

_EFFORT_LIMIT, _GAIN, _CORNER_SPEED, _NO_LOAD_SPEED, _OFFSET = range(5)
_FEED_FORWARD, _ASKED, _GIVEN = range(3)


class Drives:
    """Time is counted in physics steps, so that it never drifts."""

    def __init__(self, effort_limits: Array, flaws: Flaws, conditions: Conditions) -> None:
        self.command: Command | None = None
        """The one that acts now. A new command is a new object."""
        self._motors = np.array(
            [effort_limits, flaws.gains, flaws.corner_speeds, flaws.no_load_speeds, flaws.encoder_offsets]
        )
        self._torques = np.zeros((3, len(effort_limits)))
        self.asked = self._torques[_ASKED]
        """The torques that the drives asked of their motors in the last step, which is what they report, N m."""
        self._given = self._torques[_GIVEN]
        self._lag_share = 1 - exp(-conditions.physics_step / flaws.torque_lag) if flaws.torque_lag else 1.0
        self._share = 1.0  # the first command finds the robot held by just its torques
        self._delay = conditions.steps(conditions.delay)
        self._on_the_way: deque[tuple[int, Array]] = deque()
        self._table = np.zeros((5, len(effort_limits)))
        self.torque(self.asked.copy(), self.asked.copy())  # compiles the kernel

    def limit_efforts(self, limits: Array) -> None:
        """For a plant whose motors are weaker than the URDF says."""
        np.minimum(self._motors[_EFFORT_LIMIT], limits, out=self._motors[_EFFORT_LIMIT])

    def send(self, command: Command, step: int) -> None:
        """Queue a copy of the command that answers the reading of this step."""
        rows = (command.position, command.velocity, command.effort, command.stiffness, command.damping)
        if any(len(row) != len(self.asked) for row in rows):
            raise InputError(f"each array of a command must have {len(self.asked)} entries, one for each joint")
        table = np.array(rows, dtype=float)
        if not np.isfinite(table).all():
            raise InputError("the simulator was sent a command that is not finite")
        self._on_the_way.append((step + self._delay, table))

    def update(self, step: int) -> Command | None:
        """Call once a step: the command that acts during it, or None until the first arrives."""
        if self.command is not None:
            self._share = self._lag_share
        while self._on_the_way and self._on_the_way[0][0] <= step:
            self._table = self._on_the_way.popleft()[1]
            self.command = Command(*self._table)
        return self.command

    def torque(self, position: Array, velocity: Array) -> Array:
        """Call once a step, with the true joints: what the motors give, in an array that is reused, N m."""
        _drive(self._table, self._motors, position, velocity, self._share, self._torques)
        return self._given


@kernel
def _drive(command: Array, motors: Array, position: Array, velocity: Array, lag_share: float, torques: Array) -> None:
    for joint in range(len(position)):
        target, target_speed, effort = command[0, joint], command[1, joint], command[2, joint]
        limit, speed = motors[_EFFORT_LIMIT, joint], velocity[joint]
        torques[_FEED_FORWARD, joint] += lag_share * (effort - torques[_FEED_FORWARD, joint])
        asked = torques[_FEED_FORWARD, joint] + command[3, joint] * (target - position[joint] - motors[_OFFSET, joint])
        asked += command[4, joint] * (target_speed - speed)
        toward = speed if asked > 0 else -speed
        most = limit * driving_share(toward, motors[_CORNER_SPEED, joint], motors[_NO_LOAD_SPEED, joint])
        torques[_ASKED, joint] = min(max(asked, -most), most)
        torques[_GIVEN, joint] = motors[_GAIN, joint] * torques[_ASKED, joint]
