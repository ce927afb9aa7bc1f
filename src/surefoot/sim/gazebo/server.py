"""Gazebo's own processes: the server and, if wanted, its window and its tools."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

import surefoot
from surefoot.errors import SurefootError
from surefoot.sim.gazebo.install import Gazebo
from surefoot.sim.plant import UnstableError

PR_SET_PDEATHSIG = 1
_END_GROUP = 'trap "kill -9 0" TERM; "$@" & wait'
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def offer_systems(folder: Path) -> None:
    """With this folder in GZ_SIM_SYSTEM_PLUGIN_PATH, a server finds our systems and nothing else of our Python."""
    (folder / "surefoot").symlink_to(Path(surefoot.__file__).resolve().parent)


def private_partition() -> str:
    """A partition of Gazebo's transport that no other simulation shares."""
    return f"surefoot_{uuid.uuid4().hex}"


class GazeboProcesses:
    """Starts programs in one partition of Gazebo's transport. They end with this process, even when it is killed."""

    def __init__(self, gazebo: Gazebo, partition: str) -> None:
        """An empty partition is Gazebo's default one."""
        self.gazebo, self.partition = gazebo, partition
        self.environment = {**gazebo.environment, "GZ_PARTITION": partition}
        if not partition:
            del self.environment["GZ_PARTITION"]
        self._cleanup = ExitStack()
        self._log = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def open_window(self) -> None:
        """Jetty's window is a grandchild of `gz`, so a shell passes our death on to its whole process group."""
        self.start("/bin/sh", "-c", _END_GROUP, "sh", *self.gazebo.command, "-g", ended_by=signal.SIGTERM)

    def start(self, *command: str, piped: bool = False, ended_by: int = signal.SIGKILL) -> "subprocess.Popen[bytes]":
        """With `piped`, the caller reads its output. It gets the signal `ended_by` if this process dies."""
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

        def prepare() -> None:
            os.setpgid(0, 0)  # Ctrl-C reaches us alone, and we end Gazebo
            if prctl is not None:
                prctl(PR_SET_PDEATHSIG, ended_by)

        process = subprocess.Popen(
            command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if piped else self._log,
            stderr=self._log,
            preexec_fn=prepare,
        )
        self._cleanup.callback(_kill, process)
        return process

    def output(self) -> list[str]:
        """The last lines that they printed."""
        size = os.fstat(self._log.fileno()).st_size
        text = os.pread(self._log.fileno(), 20_000, max(0, size - 20_000)).decode(errors="replace")
        return [line for line in _COLOURS.sub("", text).splitlines() if line.strip()]

    def close(self) -> None:
        """End them all."""
        self._cleanup.close()


class GazeboServer(GazeboProcesses):
    """A server, and a private folder for its world and its socket."""

    process: "subprocess.Popen[bytes]"

    def __init__(self, gazebo: Gazebo, partition: str, resources: Path | None = None) -> None:
        """`resources` is a further folder in which to look for models."""
        super().__init__(gazebo, partition)
        self._folder = tempfile.TemporaryDirectory(prefix="surefoot_")
        self.folder = Path(self._cleanup.enter_context(self._folder))
        offer_systems(self.folder)
        for name, path in (("GZ_SIM_SYSTEM_PLUGIN_PATH", self.folder), ("GZ_SIM_RESOURCE_PATH", resources)):
            self.environment[name] = os.pathsep.join(str(part) for part in (self.environment.get(name), path) if part)

    def run(self, world_text: str, *flags: str) -> None:
        """Start to play this world."""
        world = self.folder / "world.sdf"
        world.write_text(world_text, encoding="utf-8")
        if int(self.gazebo.major) >= 10:  # its clock would run while it still loads the models
            flags += ("--wait-for-assets=1",)
        self.process = self.start(*self.gazebo.command, "-s", "-r", "-v", "1", *flags, str(world))

    def forget_world(self) -> None:
        """Delete the folder once it has been read, so that even a killed simulator leaves nothing behind."""
        self._folder.cleanup()

    def failure(self, what: str) -> SurefootError:
        """An error that ends with the last lines that Gazebo printed."""
        return SurefootError("\n  ".join([f"Gazebo {what}", *self.output()[-8:]]))

    def check(self) -> None:
        """Raise if the server has ended."""
        if self.process.poll() is not None:
            raise self.ending()

    def ending(self) -> SurefootError:
        """Why it has ended. Its collision detection aborts at a position that is not finite."""
        if any("ODE INTERNAL ERROR" in line and "aabb" in line for line in self.output()):
            return UnstableError("Gazebo became unstable, and ended")
        return self.failure(f"ended with status {self.process.returncode}")


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """Gazebo has nothing to save."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
