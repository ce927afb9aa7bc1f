"""How a process learns that it should end: by a signal, or because whatever started it is gone."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from surefoot.processes import STOP_SIGNALS

PARENT_VARIABLE = "SUREFOOT_PARENT"


@contextmanager
def ctrl_c_held() -> Iterator[None]:
    """Ctrl-C waits for the block's end. In a Python that the block starts, it waits for the end of one there.

    An interpreter that is still starting has no handler of ours, and would die with a traceback.
    """
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})


class StopRequest:
    """Takes over the signals that ask a process to end."""

    def __init__(self, interrupts: bool) -> None:
        self.requested = False
        self.interrupts = interrupts
        """Whether the first signal exits on the spot. That suits a long start-up, but not a control tick."""
        self._parent = os.environ.pop(PARENT_VARIABLE, None)
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
                signal.signal(number, self._on_signal)

    @property
    def supervised(self) -> bool:
        """Whether one of our commands started this process."""
        return self._parent is not None

    def check_parent(self) -> None:
        if self.supervised and self._parent != str(os.getppid()):
            self.requested = True

    def ignore_more(self) -> None:
        """For a process that is leaving. Python drops its handlers as it exits, so a second Ctrl-C would kill it."""
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        first, self.requested = not self.requested, True
        if first and self.interrupts:
            raise SystemExit(0)
