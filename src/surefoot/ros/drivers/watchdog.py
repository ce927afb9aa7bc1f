"""The `watchdog` node: sends damping to the driver when commands stop reaching it."""

import logging
import os
import time

import numpy as np
from rclpy.task import Future
from std_srvs.srv import Trigger

from surefoot.arrays import Array
from surefoot.ros.drivers.drive_links import DRIVE_PARAMETERS, STOPPED, open_link
from surefoot.ros.launch.graph import SIMULATED
from surefoot.ros.launch.running import DAMPING_TIME
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import WATCHDOG_TIMEOUT
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.joints import JointStateDecoder
from surefoot.safety.clock import ControlClock
from surefoot.signals import Command
from surefoot.wbc.gains import resting_damping

logger = logging.getLogger(__name__)

SENDER = "watchdog"
NO_SIGN_OF_LIFE = (f"{SENDER}\0".encode(), f"{STOPPED}\0".encode())
LEAST_READINGS = 2
"""Unanswered readings before a trip, so that one gap in the stamps is not taken for a dead controller."""
LONG_OUTAGE = 0.25
"""A controller that comes back after this long is stopped, because the robot is falling by then, s."""
STOP_PERIOD = 0.2
"""Between requests for that stop, until one is answered, s."""
WALL_TIMEOUT = 0.5
"""For real robots, in case the readings stop as well, s."""


class WatchdogNode(RobotNode):
    """Counts in the robot's time, which stands still while a simulator waits for a slow controller."""

    PARAMETERS = (WATCHDOG_TIMEOUT, *DRIVE_PARAMETERS)

    def __init__(self) -> None:
        super().__init__("watchdog")
        self._link = open_link(self, SENDER)
        self._decoder = JointStateDecoder(self.robot, None)
        self._damping = resting_damping(self.robot)
        self._robot_clock = ControlClock()
        self._reading: tuple[int, Array] | None = None
        self._last_raw = b""
        self._linger_until: float | None = None
        self._armed = self._tripped = False
        self._silent_for = 0.0
        self._unanswered = 0
        self._last_message = self._tripped_at = time.monotonic()
        self._stop = self.create_client(Trigger, "emergency_stop")
        self._stop_requests: list[Future] = []
        self.every(STOP_PERIOD, self._insist)
        self.subscribe(self._link.commands, self._on_command, raw=True)
        self.subscribe(self._link.states, self._on_reading, raw=True)
        if not self.simulated_time:
            self.every(WALL_TIMEOUT / 5, self._check_wall_time)

    def lingers(self) -> bool:
        """Drives without gains damp only while we do it for them, so the robot is let down before we end."""
        now = time.monotonic()
        self._linger_until = self._linger_until or (self._tripped_at if self._tripped else now) + DAMPING_TIME
        needed = self._armed and not self._link.damps_alone and now - self._last_message < WALL_TIMEOUT
        return needed and now < self._linger_until

    def close(self) -> None:
        if self._armed:
            self._damp()
            self._link.leave()

    def _on_command(self, message: bytes) -> None:
        if any(sender in message[:32] for sender in NO_SIGN_OF_LIFE):
            return
        if self._tripped:
            self._link.hand_back()
            logger.warning("commands are back after %.0f ms", 1e3 * self._silent_for)
            if self._silent_for > LONG_OUTAGE:
                self._stop_requests = [self._stop.call_async(Trigger.Request())]
        self._armed, self._tripped = True, False
        self._silent_for, self._unanswered = 0.0, 0
        self._last_message = time.monotonic()

    def _insist(self) -> None:
        """DDS can lose a request to a server that it has only just found, as one that has started again is."""
        if any(request.done() for request in self._stop_requests):
            for request in self._stop_requests:
                self._stop.remove_pending_request(request)
            self._stop_requests = []
        elif self._stop_requests and self._stop.service_is_ready():
            self._stop_requests.append(self._stop.call_async(Trigger.Request()))

    def _on_reading(self, message: bytes) -> None:
        if (reading := self._decoder.decode(message)) is None:
            return
        if SIMULATED in os.environ and self._reading is not None and reading[0] < self._reading[0]:
            # The simulation was reset. Its new controller may find the simulator a second before it finds us.
            self._armed = self._tripped = False
        repeated = message == self._last_raw  # a waiting simulator sends its reading again
        self._reading, self._last_raw = reading, message
        self._last_message = time.monotonic()
        if not (repeated and self.simulated_time):
            self._silent_for += self._robot_clock.advance(reading[0] / NANOSECONDS)
            self._unanswered += 1
        late = self._silent_for >= self.values["watchdog_timeout"] - 1e-6 and self._unanswered >= LEAST_READINGS
        if self._armed and (late or self._tripped):
            self._trip(f"no command for {1e3 * self._silent_for:.0f} ms")

    def _check_wall_time(self) -> None:
        if self._armed and time.monotonic() - self._last_message > WALL_TIMEOUT:
            self._trip("no commands and no readings", blind=True)

    def _trip(self, reason: str, blind: bool = False) -> None:
        self._damp(blind)
        if not self._tripped:
            self._tripped_at = time.monotonic()
            logger.error("%s on %s: sending damping", reason, self._link.commands.name)
        self._tripped = True

    def _damp(self, blind: bool = False) -> None:
        if self._reading is None:
            return
        stamp, (position, velocity, *_) = self._reading
        zeros = np.zeros(len(position))
        here = np.where(np.isfinite(position), position, self.robot.standing_pose)
        command = Command(here, zeros, zeros, zeros, self._damping)
        self._link.send(stamp, command, position, zeros if blind else velocity)
