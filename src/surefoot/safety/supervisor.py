"""Decides the mode, and has the last word on every command."""

import logging
from collections.abc import Callable
from copy import deepcopy
from typing import Protocol

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.stance import hanging_efforts
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.safety.command_check import DAMPING, EFFORT, POSITION, STIFFNESS, VELOCITY, admit
from surefoot.safety.footing import Footing
from surefoot.safety.modes import Mode
from surefoot.safety.ramp import StanceRamp
from surefoot.safety.screened import ScreenedSensors
from surefoot.signals import Command, Sensors
from surefoot.walking.plan import Plan
from surefoot.wbc.gains import SPRING_RATE, resting_damping

logger = logging.getLogger(__name__)

SETTLING_TIME = 0.5
"""After the stance is reached, until the estimated loads can end an exercise, s."""
MOST_FAILURES = 25
"""Ticks in a row without a usable command from the balancer."""


class Exercise(Protocol):
    """A motion about the stance, for a robot that hangs."""

    def add_to(self, rows: Array, elapsed: float, sensors: Sensors) -> str | None:
        """Change the rows of a command, this long after the stance was reached. Returns why to stop, or None."""


class Supervisor:
    """Each tick: `assess`; then, if the mode is active, run the balancer on `ease(plan)`; then `finish`."""

    mode: Mode
    reason: str
    exercise: Exercise | None = None
    """With one, an enabled robot does that and then goes to damping. It never balances."""

    def __init__(self, robot: Robot, autostart: bool, fallen: Callable[[Kinematics], bool], footing: Footing) -> None:
        """With `autostart` the first usable reading makes it active; without, it is passive until enabled."""
        self._robot = robot
        self._fallen, self._footing = fallen, footing
        self._damping = resting_damping(robot)
        self._hanging_efforts = hanging_efforts(robot)
        self._limits = np.array(robot.effort_limits, dtype=float)
        self._wanted = np.zeros((5, len(robot.joint_names)))
        self.sent = self._wanted.copy()
        """The last command: rows of position, velocity, effort, stiffness and damping."""
        self.sent[POSITION] = robot.standing_pose
        admit(self.sent.copy(), self._limits, self._limits, self._limits, self._wanted)  # compiles the kernel
        self.stopped = False
        """Whether the emergency stop is latched."""
        self._autostart = autostart
        self._driving = False
        self._obstacle: str | None = "no sensor readings yet"
        self._ramp: StanceRamp | None = None
        self._refusals = 0
        self._stand_ins = self._suspicion = self._own_reason = ""
        self._has_stood = False
        self.mode, self.reason = Mode.PASSIVE, "waiting for sensors" if autostart else "not enabled"

    @property
    def autostart(self) -> bool:
        """Whether the next usable reading will make it active."""
        return self._autostart

    def enable(self) -> str | None:
        """Start moving to the stance. Returns why not, or None."""
        if self.stopped:
            return "the emergency stop is latched; release it first"
        if self.mode in (Mode.PASSIVE, Mode.DAMPING):
            if self._obstacle:
                return self._obstacle
            self._enter(Mode.MOVING_TO_STANCE, "enabled")
        return None

    def disable(self) -> str | None:
        """Go from damping to passive, and from any driven mode to damping. Returns why not, or None."""
        if self.stopped:
            return "the emergency stop is latched; release it first"
        self._enter(Mode.DAMPING if self._driving else Mode.PASSIVE, "disabled")
        return None

    def emergency_stop(self) -> None:
        """Go to damping, and latch."""
        self.stopped = True
        self._enter(Mode.DAMPING, "emergency stop")

    def release_stop(self) -> None:
        """Unlatch. The robot stays in damping until it is enabled."""
        if self.stopped:
            self.stopped = False
            self.reason = "emergency stop released; not enabled"

    def halt(self, reason: str) -> None:
        """Report a fault. It ends a driven mode in damping, and bars `enable` until the next sound `assess`."""
        self._obstacle = reason
        if self._driving:
            self._enter(Mode.DAMPING, reason)
            logger.warning("damping: %s", reason)
        elif self._autostart:
            self.reason = reason

    def assess(
        self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts, fault: str | None
    ) -> None:
        """Update the mode from clean sensors, the estimates and `SensorGuard.fault`."""
        kinematics.place(base)
        if isinstance(sensors, ScreenedSensors):
            self._suspicion = sensors.suspicion
            if sensors.stand_ins != self._stand_ins:
                self._stand_ins = sensors.stand_ins
                self.reason = _joined(self._own_reason, self._stand_ins) if self._driving else self.reason
        if self._autostart and self.exercise:
            self._enter(Mode.MOVING_TO_STANCE, "enabled")
        elif self._autostart:
            self._activate(sensors.time)
        if fault or self._fallen(kinematics):
            self.halt(fault or self._explained("the robot has fallen: its centre of mass is not above its feet"))
            return
        self._obstacle, self._has_stood = None, True
        if self.mode is Mode.ACTIVE:
            if self._footing.hanging(sensors.time, contacts):
                self._enter(Mode.MOVING_TO_STANCE, "the robot is hanging: its feet carry no weight")
                logger.warning("holding the stance: %s", self.reason)
        elif self._ramp and self._footing.landed(sensors.time, sensors.position, contacts, bool(self.exercise)):
            if not self.exercise:
                self._activate(sensors.time)
                self._start_ramp(sensors)
            elif sensors.time > self._ramp.end + SETTLING_TIME:
                self.halt("the feet carry weight: hang the robot with them clear of the floor")

    def ease(self, plan: Plan, sensors: Sensors) -> Plan:
        """The plan, or a copy whose posture is still on its way to the stance."""
        left = self._ramp.remaining(sensors.time)[0] if self._ramp else 0.0
        if self._ramp is None or left == 0.0:
            self._ramp = None
            return plan
        eased = deepcopy(plan)
        eased.posture += left * self._ramp.offset[self._robot.active]
        return eased

    def finish(self, sensors: Sensors | None, wanted: Command | None = None, failures: int = 0) -> Command:
        """A new command for the drives, finite and within the effort limits.

        `wanted` and `failures` are the balancer's. Without `sensors`, a driven mode repeats its last command.
        """
        if sensors is not None and self._driving:
            if self.mode is Mode.MOVING_TO_STANCE:
                self._hold_stance(sensors)
            elif wanted is not None:
                self._follow(sensors, wanted, failures)
        if not self._driving:
            self._rest(sensors)
        rows = self.sent.copy()
        return Command(rows[POSITION], rows[VELOCITY], rows[EFFORT], rows[STIFFNESS], rows[DAMPING])

    def _enter(self, mode: Mode, reason: str) -> None:
        self._driving = mode in (Mode.ACTIVE, Mode.MOVING_TO_STANCE)
        self.mode, self._own_reason = mode, reason
        self.reason = _joined(reason, self._stand_ins if self._driving else "")
        self._autostart = False
        self._ramp = None

    def _explained(self, failure: str) -> str:
        """With what the sensors may have had to do with it."""
        mounting = (
            f"if it is upright, the IMU's axes are not those of {self._robot.imu_link!r}, or a leg joint is wrong"
        )
        return _joined(failure, self._suspicion if self._has_stood else mounting, self._stand_ins)

    def _activate(self, time: float) -> None:
        self._enter(Mode.ACTIVE, "balancing")
        self._footing.reset(time)
        self._refusals = 0

    def _start_ramp(self, sensors: Sensors) -> StanceRamp:
        self._footing.reset(sensors.time)
        self._ramp = StanceRamp(self._robot, sensors.position, sensors.time)
        return self._ramp

    def _follow(self, sensors: Sensors, wanted: Command, failures: int) -> None:
        rows = self._wanted
        rows[POSITION], rows[VELOCITY], rows[EFFORT] = wanted.position, wanted.velocity, wanted.effort
        rows[STIFFNESS], rows[DAMPING] = wanted.stiffness, wanted.damping
        if self._ramp:  # the joints that the balancer only holds must not jump to the stance either
            held = np.ones(rows.shape[1], dtype=bool)
            held[self._robot.active] = False
            rows[POSITION, held] += self._ramp.remaining(sensors.time)[0] * self._ramp.offset[held]
        admitted = admit(rows, sensors.position, sensors.velocity, self._limits, self.sent)
        self._refusals = 0 if admitted else self._refusals + 1
        if max(failures, self._refusals) >= MOST_FAILURES:
            self.halt(self._explained(f"the solver failed {MOST_FAILURES} times in a row"))

    def _hold_stance(self, sensors: Sensors) -> None:
        ramp = self._ramp or self._start_ramp(sensors)
        left, rate = ramp.remaining(sensors.time)
        rows = self._wanted
        rows[POSITION], rows[VELOCITY] = self._robot.standing_pose + left * ramp.offset, rate * ramp.offset
        rows[EFFORT] = (1.0 - left) * self._hanging_efforts
        rows[STIFFNESS], rows[DAMPING] = SPRING_RATE * self._damping, self._damping
        if self.exercise and (reason := self.exercise.add_to(rows, sensors.time - ramp.end, sensors)):
            self.halt(reason)
        admit(rows, sensors.position, sensors.velocity, self._limits, self.sent)

    def _rest(self, sensors: Sensors | None) -> None:
        self.sent[VELOCITY:] = 0.0
        self.sent[DAMPING] = self._damping if self.mode is Mode.DAMPING else 0.0
        if sensors is not None:
            self.sent[POSITION] = sensors.position
            admit(self.sent, sensors.position, sensors.velocity, self._limits, self.sent)


def _joined(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))
