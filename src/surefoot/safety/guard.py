"""The sensor guard: raw readings in, readings that the stages can trust out."""

import logging
from collections.abc import Callable
from math import nan
from typing import Any

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.safety import screening
from surefoot.safety.causes import joint_list
from surefoot.safety.clock import ControlClock
from surefoot.safety.command_check import STIFFNESS
from surefoot.safety.correction import SensorCorrection
from surefoot.safety.cross_checks import CrossChecks
from surefoot.safety.force_sensors import ForceSensors
from surefoot.safety.screened import ScreenedSensors
from surefoot.safety.sensor_checks import (
    accelerometer_problem,
    position_problem,
    upward_in_stance,
)
from surefoot.signals import Sensors

logger = logging.getLogger(__name__)

STUCK_READINGS = 50
"""With this many on one stamp, the driver does not stamp them."""
LONGEST_TIMED = 3.0
"""Over a longer gap, in periods, a joint's motion is not known well enough to judge its velocity."""
LONGEST_NOTE = 1000
STAND_INS = {"position": "predicting it", "velocity": "using the position's slope", "effort": "using the commanded one"}


class SensorGuard:
    """Bridges short sensor faults, and names those that last."""

    fault: str | None
    """Why the robot cannot be balanced on these sensors; None while it can."""

    def __init__(self, robot: Robot, warn: Callable[[str], object] = logger.warning) -> None:
        """`warn` is called once for each kind of trouble."""
        self._robot = robot
        self._warn = warn
        self._correction = SensorCorrection(robot.calibration)
        self._timeout = robot.settings.sensor_timeout
        self._leg_length = float(robot.scale.leg_length)
        count = len(robot.joint_names)
        self._raw, self._last_raw, self._clean = np.zeros((3, 3 * count + 6))
        edges = [count, 2 * count, 3 * count, 3 * count + 3]
        self._fields = dict(
            zip(("position", "velocity", "effort", "gyro", "accel"), np.split(self._raw, edges), strict=True)
        )
        position, velocity, effort, gyro, accel = np.split(self._clean, edges)
        self._sensors = ScreenedSensors(0.0, position, velocity, effort, gyro, accel)
        self._wrenches = np.zeros((len(robot.feet), 6))
        self._joints = np.zeros((6, count))
        self._joints[screening.LOWER] = np.maximum(robot.lower_limits, -1e6)
        self._joints[screening.UPPER] = np.minimum(robot.upper_limits, 1e6)
        self._joints[screening.EFFORT_LIMIT] = robot.effort_limits
        self._joints[screening.ACTIVE, robot.active] = 1.0
        screening.in_range(0.0, self._joints, 0)  # compiled now, not at the first reading
        self._health = np.zeros(screening.HEALTH_SIZE)
        self._no_efforts = np.full(count, nan)
        self._no_command = np.zeros((5, count))
        upward = upward_in_stance(robot, [robot.imu_link, *(foot.link for foot in robot.feet)])
        self._imu_upward, self._feet_upward = upward[0], upward[1:]
        self._checks = CrossChecks(robot, self._note)
        self._screen(self._no_command, 1.0)  # these compile the kernels
        self._checks.update(self._raw, self._clean, self._joints, self._health, self._no_command, 1.0, False)
        self.reset()

    def reset(self) -> None:
        """Forget all readings and all that was found in them."""
        self.fault = None
        self._sensors.stand_ins = self._sensors.suspicion = ""
        self._checks = CrossChecks(self._robot, self._note)
        self.clock = ControlClock()
        self._joints[screening.BRIDGED_FOR :] = self._health[:] = 0.0
        self._health[screening.UPWARD :] = self._imu_upward
        self._started = False
        self._gravity_seen = False
        self._duplicates = 0
        self._forces = ForceSensors(self._robot, self._feet_upward, self._note)
        self._warned: set[str] = set()
        self._last_found: str | None = None
        self._gaps = 0.0
        self._gaps_named = {field: np.zeros(len(self._no_efforts), dtype=bool) for field in STAND_INS}

    @property
    def efforts_measured(self) -> bool:
        """Whether the last clean reading has the drives' own torques, and not the commanded ones in their place."""
        return bool(self._health[screening.EFFORTS_MEASURED]) and not self._checks.efforts_replaced

    def clean(self, raw: Sensors, last_command: Array | None = None) -> Sensors | None:
        """The guard's own, reused record; None for an exact duplicate and before the first usable reading.

        `last_command` is `Supervisor.sent`. Without it, torques that are not measured read 0.
        """
        self._read(raw)
        self._correction.apply(self._raw)
        try:
            stamp = float(raw.time)
        except (TypeError, ValueError, OverflowError):
            stamp = nan
        if not (self._started or self._start()):
            return None
        if stamp == self.clock.stamp and self._raw.tobytes() == self._last_raw.tobytes():
            self._duplicates += 1
            # A simulator may repeat its first reading until it is answered.
            if min(self._duplicates * self.clock.period, self.clock.time) > self._timeout:
                self.fault = "stale sensors: the same reading keeps arriving"
            return None
        self._duplicates = 0

        problem = None if self._gravity_seen else self._await_gravity()
        clock, command = self.clock, self._no_command if last_command is None else last_command
        dt = clock.advance(stamp)
        unusable_for = self._screen(command, dt)
        timed = not (clock.repeats or clock.jumps) and dt < LONGEST_TIMED * clock.period
        self._checks.update(self._raw, self._clean, self._joints, self._health, command, dt, timed)
        self.fault = self._checks.fault
        if unusable_for > self._timeout:
            self.fault = self.fault or problem or self._name_fault()
        if self.fault is not self._last_found and self.fault is self._checks.fault:
            self._name_finding(command)
        if self._checks.finished_window:
            self._sensors.suspicion = self._checks.suspicion
        if self._health[screening.GAPS] != self._gaps:
            self._name_gaps(raw)
        if self.clock.repeats == STUCK_READINGS:
            self._warn_once("stamps", f"the stamps do not advance: assuming {1 / self.clock.period:.0f} Hz")
        if clock.jumps == STUCK_READINGS:
            self._warn_once(
                "jumps", f"the stamps jump at every reading, as if not in seconds: assuming {1 / clock.period:.0f} Hz"
            )
        self._sensors.time = clock.time
        self._sensors.foot_wrenches = None if raw.foot_wrenches is None else self._screen_wrenches(raw.foot_wrenches)
        return self._sensors

    def _screen(self, command: Array, dt: float) -> float:
        return screening.screen(
            self._raw, self._last_raw, self._clean, self._joints, self._health, command, self._leg_length, dt
        )

    def _read(self, raw: Sensors) -> None:
        try:
            if len(raw.position) == len(raw.velocity) == len(self._no_efforts) and len(raw.gyro) == len(raw.accel) == 3:
                effort = self._no_efforts if raw.effort is None else raw.effort
                np.concatenate((raw.position, raw.velocity, effort, raw.gyro, raw.accel), out=self._raw)
                return
        except (TypeError, ValueError):
            pass
        for name, field in self._fields.items():  # slower, but saves the fields that are sound
            self._take(name, getattr(raw, name), field)

    def _take(self, name: str, values: Any, into: Array) -> None:
        try:
            if len(values) == len(into):  # or NumPy would spread one value over all
                into[:] = values
                return
        except (TypeError, ValueError, OverflowError):
            pass
        into[:] = nan
        if values is not None:
            self._warn_once(name, f"Sensors.{name} is ignored: it must be numbers in the shape {into.shape}")

    def _warn_once(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(message)

    def _note(self, warning: str) -> None:
        self._warn(warning)
        if len(self._sensors.stand_ins) < LONGEST_NOTE:
            self._sensors.stand_ins = f"{self._sensors.stand_ins}; {warning}".removeprefix("; ")

    def _name_finding(self, command: Array) -> None:
        """A robot that is not driven has no change of mode to log it."""
        self._last_found = self.fault
        if self.fault and not command[STIFFNESS].any():
            self._warn_once(self.fault[:20], self.fault)

    def _start(self) -> bool:
        """Begin from this reading, if it places every joint that matters."""
        robot, position, velocity = self._robot, self._fields["position"], self._fields["velocity"]
        placed = np.array([screening.in_range(value, self._joints, joint) for joint, value in enumerate(position)])
        if not placed[robot.active].all():
            self.fault = self._out_of_range() or f"no usable position for {self._joint_list(~placed)}"
            self._warn_once("start", self.fault)
            return False
        self._sensors.position[:] = np.where(placed, position, robot.standing_pose)
        self._sensors.velocity[:] = np.where(np.abs(velocity) < 10.0, velocity, 0.0)
        self._sensors.gyro[:] = 0.0
        self._sensors.accel[:] = GRAVITY * self._imu_upward
        self._checks.start(self._sensors.position, self._fields["accel"])
        self._started = True
        return True

    def _await_gravity(self) -> str | None:
        """Discard the accelerometer until it has once read like gravity; a simulator may start in free fall."""
        problem = accelerometer_problem(self._fields["accel"], self._imu_upward)
        if problem:
            self._warn_once("gravity", problem)
            self._fields["accel"][:] = nan
        self._gravity_seen = problem is None
        return problem

    def _name_gaps(self, raw: Sensors) -> None:
        """Each joint is named once for each value that it lacks."""
        self._gaps = self._health[screening.GAPS]
        for field, named in self._gaps_named.items():
            new = ~(np.isfinite(self._fields[field]) | named)
            if getattr(raw, field) is not None and new[self._robot.active].any():
                named |= new
                self._warn(f"no finite {field} for {self._joint_list(new)}: {STAND_INS[field]}")

    def _name_fault(self) -> str:
        worst = int(np.argmax(self._health[: screening.ENCODER_CHANGES]))
        bridged = self._joints[screening.BRIDGED_FOR] > self._timeout
        gyro, accel = self._fields["gyro"], self._fields["accel"]
        if worst == screening.ENCODERS_BAD_FOR and (problem := self._out_of_range()):
            return problem
        if worst == screening.GYRO_BAD_FOR and (rate := np.abs(gyro).max()) < 1e6:
            return f"wrong IMU: the gyro reads {rate:.3g} rad/s, which no body does: it may count in degrees a second"
        is_measured = worst == screening.ACCEL_BAD_FOR and 0.0 < np.abs(accel).max() < 1e6
        if is_measured or worst in (screening.ACCEL_IN_G_FOR, screening.ACCEL_REVERSED_FOR):
            return accelerometer_problem(accel, self._imu_upward) or "the accelerometer reads upside down"
        return {
            screening.ENCODERS_BAD_FOR: f"stale encoders: no usable position for {self._joint_list(bridged)}",
            screening.GYRO_BAD_FOR: "dead IMU: the gyro gives no usable values",
            screening.ACCEL_BAD_FOR: "dead IMU: the accelerometer gives no usable values",
            screening.ENCODERS_SAME_FOR: "stale encoders: their values have stopped changing",
            screening.GYRO_SAME_FOR: "frozen IMU: the gyro's values have stopped changing",
            screening.ACCEL_SAME_FOR: "frozen IMU: the accelerometer's values have stopped changing",
        }[worst]

    def _out_of_range(self) -> str | None:
        position, active = self._fields["position"], self._robot.active
        outside = [
            abs(position[joint]) < 1e9 and not screening.in_range(position[joint], self._joints, joint)
            for joint in active
        ]
        return position_problem(self._robot, position, active[outside])

    def _joint_list(self, chosen: Any) -> str:
        return joint_list(self._robot, self._robot.active[chosen[self._robot.active]])

    def _screen_wrenches(self, values: Array) -> Array | None:
        self._take("foot_wrenches", values, self._wrenches)
        if (window := self._checks.finished_window) is not None:
            self._forces.compare(self._wrenches, *window)
        return self._forces.screen(self._wrenches)
