"""Child processes that never outlive their parent."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from threading import Thread

from surefoot.errors import SurefootError

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def follow_parent() -> None:
    """In a `multiprocessing` child: leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()


def start_helper(
    module: str, line: socket.socket, *words: str, variables: Mapping[str, str] | None = None
) -> "subprocess.Popen[bytes]":
    """Run a module, whose first argument is the number of this socket. It is to end when the socket's other end does.

    No signal from the terminal reaches it, so it is there to finish what its parent leaves.
    """
    with line:
        command = [sys.executable, "-m", module, str(line.fileno()), *words]
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, pass_fds=[line.fileno()], env=variables, start_new_session=True
        )


@contextmanager
def helper(module: str, *words: str, variables: Mapping[str, str] | None = None) -> Iterator[None]:
    """A process of `start_helper` that lasts for the block, which begins once it has sent a byte."""
    ours, theirs = socket.socketpair()
    with start_helper(module, theirs, *words, variables=variables), ours:
        if not ours.recv(1):
            raise SurefootError(f"the process {module} did not start")
        yield
