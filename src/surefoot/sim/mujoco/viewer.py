"""MuJoCo's viewer on any plant's true state."""

import multiprocessing
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from queue import Full
from typing import Any

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.processes import follow_parent
from surefoot.sim.ground import Ground
from surefoot.sim.plant import Truth

OPENING_TIME = 20.0


def has_screen() -> bool:
    """Whether a window can be opened."""
    return sys.platform == "linux" and bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


class Viewer:
    """A context manager. The window has its own process, so a slow, closed or broken one never stops the run."""

    def __init__(self, robot: Robot, ground: Ground | None = None) -> None:
        self._robot, self._ground = robot, ground or Ground()
        self._window: Any = None

    def __enter__(self) -> "Viewer":
        if has_screen():
            context = multiprocessing.get_context("spawn")
            self._frames = context.Queue(maxsize=2)
            self._frames.cancel_join_thread()
            self._opened, opening = context.Pipe(duplex=False)
            arguments = self._robot, self._ground, self._frames, opening
            self._window = context.Process(target=_show_frames, args=arguments, daemon=True)
            with opening:
                self._window.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._window is not None:
            self._window.kill()
            self._window.join()

    @property
    def open(self) -> bool:
        """Whether the window's process still runs."""
        return self._window is not None and self._window.is_alive()

    def wait_for_window(self) -> None:
        """Until it is on the screen or has failed, so that the start of a run is not missed."""
        if self.open:
            self._opened.poll(OPENING_TIME)

    def show(self, truth: Truth, surfaces: Sequence[Array] = ()) -> None:
        """Draw this state and these props' points, unless the window is still busy."""
        if self.open:
            with suppress(Full):
                self._frames.put_nowait((truth, surfaces))


def _show_frames(robot: Robot, ground: Ground, frames: Any, opening: Any) -> None:
    follow_parent()
    from surefoot.sim.mujoco.viewer_window import show_frames  # only this process loads OpenGL

    show_frames(robot, ground, frames, opening.close)
