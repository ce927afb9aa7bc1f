"""All of a plant but its physics: the clock, the hold, noise, late drives and pushes."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.drives import Drives
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.noise import SensorNoise
from surefoot.sim.plant import Truth
from surefoot.sim.pushes import Pushes, checked_force
from surefoot.sim.resting import at_rest


class SteppedPlant(ABC):
    """A `Plant` for an engine that takes one physics step at a time. The engine rests until a command acts."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        self.robot = robot
        self.conditions = conditions
        self.flaws = draw_flaws(robot, conditions)
        self.drives = Drives(robot.effort_limits, self.flaws, conditions)
        self.link_loads: dict[str, Array] = {}
        self._noise = SensorNoise(robot, conditions, self.flaws)
        self._pushes = Pushes(conditions)
        self._resting_sensors, self._resting_truth = at_rest(robot, conditions)
        self._links = [frame.name for frame in robot.full_model.frames if frame.type == pin.FrameType.BODY]
        self._steps_per_period = conditions.steps(conditions.control_period)
        self._steps = 0

    @property
    def time(self) -> float:
        """Simulated so far, s."""
        return self._steps * self.conditions.physics_step

    @property
    def held(self) -> bool:
        """Whether the robot still waits for its first command to act."""
        return self.drives.command is None

    def read(self) -> Sensors:
        """The noisy sensors now."""
        return self._noise.add(replace(self._resting_sensors, time=self.time) if self.held else self._measure())

    def advance(self, command: Command | None) -> None:
        """Run for one control period. Without a new command the drives keep the last one."""
        if command is not None:
            self.drives.send(command, self._steps)
        for _ in range(self._steps_per_period):
            acting = self.drives.update(self._steps)
            if acting is not None:
                self._step(acting, self._pushes.force(self._steps))
            self._steps += 1

    def run_ahead(self) -> None:  # noqa: B027
        """A hint that the controller has the last reading: an engine in another process may work meanwhile."""

    def push(self, force: Array, duration: float) -> None:
        """See `Plant.push`."""
        self._pushes.start(force, duration, self._steps)

    def load_link(self, link: str, force: Array) -> None:
        """See `Plant.load_link`."""
        if link not in self._links:
            raise InputError(no_such("link", link, self._links))
        self.link_loads[link] = checked_force(force)

    def truth(self) -> Truth:
        """The true state now."""
        if self.held:
            return replace(self._resting_truth, time=self.time)
        push = self._pushes.force(self._steps - 1)
        truth, ground = self._observe(np.zeros(3) if push is None else push.copy()), self.conditions.ground
        return replace(truth, ground_height=ground.height(*truth.com_position[:2])) if ground.boxes else truth

    @abstractmethod
    def close(self) -> None:
        """Release whatever the plant started."""

    @abstractmethod
    def _step(self, command: Command, push: Array | None) -> None:
        """One physics step under this command, by one call of `Drives.torque`, and under this push and `link_loads`."""

    @abstractmethod
    def _measure(self) -> Sensors:
        """The exact readings now, with `Drives.asked` for the efforts. They may be views of the engine's memory."""

    @abstractmethod
    def _observe(self, push: Array) -> Truth:
        """The true state now, in new arrays, given the push of the last step."""
