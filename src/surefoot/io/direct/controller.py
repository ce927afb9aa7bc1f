"""A controller that reads and commands a backend by itself."""

import logging
import time
from math import inf

from surefoot.controller import Controller
from surefoot.errors import SurefootError
from surefoot.io.backend import Backend
from surefoot.model.robot import Robot
from surefoot.safety.modes import Mode
from surefoot.signals import Sensors

logger = logging.getLogger(__name__)

STICK_SHARE = 0.5
"""Of the robot's top speeds, at a stick's full travel."""
LONGEST_WAIT = 0.02
"""No stall of this process counts for more toward the sensors' timeout, s."""
SILENCE = 1.5
"""After this long without a reading the log says so, s."""
_CENTRED = (0.0, 0.0, 0.0)


class DirectController(Controller):
    """Call `spin_once` again and again. As a context manager it leaves the robot damping, whatever ends the block."""

    def __init__(self, robot: Robot, backend: Backend, stepping: bool = True, *, autostart: bool = False) -> None:
        """Nothing is written before `enable`; or, with `autostart`, before the first reading."""
        super().__init__(robot, stepping, autostart=autostart)
        self.backend = backend
        self.reading: Sensors | None = None
        """What the last `spin_once` has read, if anything."""
        self.latency = 0.0
        """From taking that reading until its command was written, s."""
        self._autostart, self._has_driven, self._has_read = autostart, False, False
        self._waited, self._silence_named = 0.0, False
        self._sticks: tuple[float, ...] | None = None
        self._stop_time = inf

    def spin_once(self) -> bool:
        """Wait for one reading, and answer it. False once the backend has no more."""
        backend, supervisor, start = self.backend, self._supervisor, time.monotonic()
        try:
            self.reading = backend.read()
        except EOFError:
            self.reading = None
            return False
        arrival = time.monotonic()
        if self.reading is not None and self._autostart:
            self._autostart = False
            if refusal := backend.refusal() or backend.fault:
                logger.warning("not starting: %s", refusal)
                supervisor.disable()
        if backend.stop_pressed and not supervisor.stopped:
            supervisor.emergency_stop()
            supervisor.reason = "emergency stop, from the remote"
        if self._driving and (fault := backend.fault):
            supervisor.halt(fault)
        if self.reading is None:
            self._on_no_reading(min(arrival - start, LONGEST_WAIT))
            return True
        command = self._answer(self.reading)
        self._has_driven = self._has_driven or self._driving
        if self._has_driven:
            backend.write(command)
        self.latency = time.monotonic() - arrival
        self._pipeline.follow_up()
        self._has_read, self._waited, self._silence_named = True, 0.0, False
        self._steer()
        return True

    def enable(self) -> None:
        """Move to the stance, and balance once the feet carry the robot. Raises if the backend or a sensor forbids."""
        idle = not (self._driving or self._supervisor.stopped)
        if idle and (refusal := self.backend.refusal() or self.backend.fault):
            raise SurefootError(f"cannot enable: {refusal}")
        if self.backend.stop_pressed:
            self.emergency_stop()
        super().enable()

    def disable(self) -> None:
        """Go from a driven mode to damping, and from there to passive. Raises while the stop is latched."""
        if refusal := self._supervisor.disable():
            raise SurefootError(f"cannot disable: {refusal}")

    def walk(self, vx: float, vy: float = 0.0, yaw_rate: float = 0.0) -> None:
        """Walk at this velocity (m/s, rad/s, in the heading's frame) until the next call, or a move of the sticks."""
        super().walk(vx, vy, yaw_rate)
        self._stop_time = inf

    def walk_to(self, x: float, y: float, yaw: float) -> None:
        """Walk to this pose of odom (m, m, rad), until a velocity or a move of the sticks replaces it."""
        super().walk_to(x, y, yaw)
        self._stop_time = inf

    def walk_for(self, seconds: float, vx: float, vy: float, yaw_rate: float) -> None:
        """The same, for this long by the robot's clock. It counts only while the robot balances and the sticks rest."""
        if self._takes_orders:
            self.walk(vx, vy, yaw_rate)
            self._stop_time = self._tick.sensors.time + seconds if vx or vy or yaw_rate else inf

    def close(self) -> None:
        """Leave a driven robot damping. The backend stays open."""
        if self._driving:
            self._supervisor.disable()
        if self._has_driven and self._supervisor.mode is Mode.DAMPING:
            self.backend.write(self._supervisor.finish(None))

    def __enter__(self) -> "DirectController":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def _takes_orders(self) -> bool:
        return self._supervisor.mode is Mode.ACTIVE and self._sticks in (None, _CENTRED)

    @property
    def _driving(self) -> bool:
        return self._supervisor.mode in (Mode.ACTIVE, Mode.MOVING_TO_STANCE)

    def _on_no_reading(self, waited: float) -> None:
        self._waited += waited
        if self._waited > SILENCE and not self._silence_named:
            self._silence_named = True
            logger.warning("the driver is silent: no reading for %g s", SILENCE)
        if self.backend.simulated_time:
            return
        if self._has_read and self._waited > self.robot.settings.sensor_timeout:
            self._supervisor.halt("stale sensors: no readings from the driver")
        if self._has_driven and self._supervisor.mode is Mode.DAMPING:  # it must not wait for a reading
            self.backend.write(self._supervisor.finish(None))

    def _steer(self) -> None:
        """The sticks count once they have been centred while the robot balances."""
        sticks = tuple(self.backend.sticks)
        if self._supervisor.mode is not Mode.ACTIVE:
            if self._sticks not in (None, _CENTRED) or self._stop_time < inf:
                self.walk(*_CENTRED)
            self._sticks = None
        elif self._sticks is None:
            self._sticks = sticks if sticks == _CENTRED else None
        elif sticks != self._sticks:
            self._sticks, settings = sticks, self.robot.settings
            forward = settings.top_speed if sticks[0] > 0 else settings.top_back_speed
            tops = forward, settings.top_side_speed, settings.top_turn_rate
            self.walk(*(STICK_SHARE * top * stick for top, stick in zip(tops, sticks, strict=True)))
        if self._stop_time < inf and self._tick.sensors.time > self._stop_time:
            logger.warning("stopping: no valid cmd_vel has come in time")
            self.walk(*_CENTRED)
