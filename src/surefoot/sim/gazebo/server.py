"""Gazebo's own processes: the server and, if wanted, its window."""

import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, suppress
from functools import partial

from surefoot.errors import SurefootError
from surefoot.sim.gazebo.install import Gazebo

PR_SET_PDEATHSIG = 1


class GazeboServer:
    """Runs a world, paused, in a transport partition that no other simulation shares."""

    def __init__(self, gazebo: Gazebo, world_text: str) -> None:
        self.partition = f"surefoot_{uuid.uuid4().hex}"
        self._gazebo = gazebo
        with ExitStack() as self._cleanup:
            self._log = self._cleanup.enter_context(tempfile.TemporaryFile())
            self._world = self._cleanup.enter_context(tempfile.NamedTemporaryFile(prefix="surefoot_", suffix=".sdf"))
            self._world.write(world_text.encode())
            self._world.flush()
            self.process = self._start("-s", "-v", "1", self._world.name)
            self._cleanup = self._cleanup.pop_all()

    def forget_world(self) -> None:
        """Delete the world's file once it has been read, so that even a killed simulator leaves nothing behind."""
        self._world.close()

    def open_window(self) -> None:
        self._start("-g")

    def failure(self, what: str) -> SurefootError:
        """An error that ends with the last lines that Gazebo printed."""
        size = os.fstat(self._log.fileno()).st_size
        lines = os.pread(self._log.fileno(), 2000, max(0, size - 2000)).decode(errors="replace").splitlines()
        return SurefootError("\n  ".join([f"Gazebo {what}", *lines[-8:]]))

    def check(self) -> None:
        if self.process.poll() is not None:
            raise self.failure(f"ended with status {self.process.returncode}")

    def close(self) -> None:
        self._cleanup.close()

    def _start(self, *arguments: str) -> "subprocess.Popen[bytes]":
        die_with_us = None
        if sys.platform == "linux":
            die_with_us = partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, signal.SIGKILL)
        process = subprocess.Popen(
            [*self._gazebo.command, *arguments],
            env={**os.environ, "GZ_PARTITION": self.partition},
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,  # Ctrl-C reaches us alone, and we end Gazebo
            preexec_fn=die_with_us,
        )
        self._cleanup.callback(_kill, process)
        return process


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """Gazebo has nothing to save."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
