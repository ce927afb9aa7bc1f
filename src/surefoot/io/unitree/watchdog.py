"""A process that damps the motors when the controller's process hangs or dies.

The controller hands it a finished damping packet and then a beat for each command, over a socket of their own. So
nobody else's commands can arm it, and the controller's death shows at once, as the end of that socket.
"""

import logging
import os
import select
import socket
import sys
import time
from contextlib import nullcontext, suppress

from surefoot.errors import SurefootError
from surefoot.io.unitree.bus import Bus
from surefoot.io.unitree.messages import COMMAND_TOPIC, COMMANDS, STATE_TOPIC, STATES, Message
from surefoot.processes import start_helper
from surefoot.real_time import real_time

logger = logging.getLogger("surefoot.watchdog")

COMMANDING, RESTING, LEAVING, READY = b"c", b"r", b"l", b"!"
DAMPING_PERIOD = 0.002
AFTER_A_DEATH, AFTER_A_GOODBYE = 3.0, 0.1
"""How long it goes on damping once the controller is gone, s."""
START_TIME = 60.0
LEAST_READINGS = 2
"""Unanswered before a trip on simulated time, so that one gap in the ticks is not taken for a dead controller."""


class Watchdog:
    """The controller's end."""

    def __init__(
        self, interface: str, domain: int, protocol: str, timeout: float, simulated_time: bool, priority: int
    ) -> None:
        self.label = f"surefoot watchdog {os.urandom(8).hex()}".encode()
        """On its writer, so that its commands are not taken for a stranger's."""
        self.alive = True
        self._line, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        words = (interface, domain, protocol, self.label.decode(), timeout, int(simulated_time), priority)
        self.process = start_helper(__name__, theirs, *map(str, words))

    def await_start(self) -> None:
        """Returns once it is on the network."""
        if not select.select([self._line], [], [], START_TIME)[0] or self._line.recv(1) != READY:
            raise SurefootError("the watchdog's process did not start")
        self._line.setblocking(False)

    def tell(self, message: bytes) -> None:
        """A beat, or the packet to damp with."""
        try:
            self._line.send(message)
        except BlockingIOError:
            pass  # it has hundreds of beats still to read
        except OSError:
            self.alive = False

    def close(self) -> None:
        """Returns once it has ended."""
        self.tell(LEAVING)
        self._line.close()
        with suppress(Exception):
            self.process.wait(AFTER_A_DEATH)
        self.process.kill()
        self.process.wait()


class _Watch:
    def __init__(self, line: socket.socket, bus: Bus, protocol: str, label: bytes, timeout: float) -> None:
        self._line, self._bus, self._protocol, self._timeout = line, bus, protocol, timeout
        self._commands = bus.writer(COMMAND_TOPIC, COMMANDS[protocol], label)
        self._packet = b""
        self._armed = self._tripped = self._leaving = False
        self._end: float | None = None

    def on_the_wall_clock(self) -> None:
        """The timeout is waited out in halves, so that one stall of the whole machine does not use it up."""
        silences = 0
        self._line.send(READY)
        while self._needed():
            if self._end is not None:
                time.sleep(DAMPING_PERIOD)
            elif self._hear(DAMPING_PERIOD if self._tripped else self._timeout / 2):
                silences = 0
            else:
                silences += 1
            if self._armed and (silences >= 2 or self._end is not None):
                self._damp()

    def on_simulated_time(self) -> None:
        """The timeout counts in the robot's ticks, which stand still while a simulator waits for a slow controller."""
        states, state = self._bus.reader(STATE_TOPIC, STATES[self._protocol], depth=64), Message(STATES[self._protocol])
        answered = unanswered = 0
        self._line.send(READY)
        while self._needed():
            samples = states.take_all(timeout=DAMPING_PERIOD if self._armed else 0.05)
            if samples:
                state.load(samples[-1].packet)
            unanswered += len(samples)
            lived = self._end is None
            if lived and self._hear(0.0):
                answered, unanswered = int(state["tick"]), 0
            late = (int(state["tick"]) - answered) % 2**32 >= 1e3 * self._timeout and unanswered >= LEAST_READINGS
            if self._armed and ((lived and self._end is not None) or (samples and (late or not lived))):
                self._damp()

    def _needed(self) -> bool:
        return self._end is None or (self._armed and time.monotonic() < self._end)

    def _hear(self, timeout: float) -> bool:
        """Whether the controller has given a sign of life."""
        heard = False
        while select.select([self._line], [], [], 0.0 if heard else timeout)[0]:
            try:
                message = self._line.recv(4096)
            except OSError:
                message = b""
            if not message:
                self._end = time.monotonic() + (AFTER_A_GOODBYE if self._leaving else AFTER_A_DEATH)
                return False
            heard, self._tripped = True, False
            if message == LEAVING:
                self._leaving = True
            elif message in (COMMANDING, RESTING):
                self._armed = message == COMMANDING
            else:
                self._packet = message
        return heard

    def _damp(self) -> None:
        self._commands.write(self._packet)
        if not (self._tripped or self._leaving):
            logger.error("the controller %s: sending damping", "is silent" if self._end is None else "has died")
        self._tripped = True


def main(line: str, interface: str, domain: str, protocol: str, label: str, timeout: str, *rest: str) -> None:
    """The process, with the words that `Watchdog` gives it."""
    logging.basicConfig(format="[%(levelname)s] [watchdog]: %(message)s")
    simulated_time, priority = map(int, rest)
    bus = Bus(interface, int(domain))
    watch = _Watch(socket.socket(fileno=int(line)), bus, protocol, label.encode(), float(timeout))
    with real_time(priority) if priority and not simulated_time else nullcontext(), suppress(BrokenPipeError):
        watch.on_simulated_time() if simulated_time else watch.on_the_wall_clock()
    bus.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
