"""The hand-held remote, whose 40 bytes come with every state."""

from collections.abc import Iterable
from struct import Struct

BUTTONS = ("R1", "L1", "start", "select", "R2", "L2", "F1", "F2", "A", "B", "X", "Y", "up", "right", "down", "left")
STOP_CHORD = ("L2", "B")
DEAD_ZONE = 0.1
"""A stick at rest is never quite at 0."""

_LAYOUT = Struct("<2xH3f4xf16x")
"""The buttons, then left x, right x, right y and left y: positive to the right and away from the holder."""


def _bits(buttons: Iterable[str]) -> int:
    return sum(1 << BUTTONS.index(button) for button in set(buttons))


_STOP = _bits(STOP_CHORD)


def read_remote(data: bytes) -> tuple[bool, tuple[float, float, float]]:
    """Whether the stop chord is down, and the wish to go forward, go left and turn left."""
    buttons, left_x, right_x, _, left_y = _LAYOUT.unpack(data)
    return buttons & _STOP == _STOP, (_deflection(left_y), _deflection(-left_x), _deflection(-right_x))


def remote_bytes(buttons: Iterable[str], forward: float, left: float, turn: float) -> bytes:
    """What a remote sends."""
    return _LAYOUT.pack(_bits(buttons), -left, -turn, 0.0, forward)


def _deflection(stick: float) -> float:
    if not DEAD_ZONE < abs(stick) < 1.5:  # NaN, or far beyond a stick's travel, is no wish
        return 0.0
    return min((abs(stick) - DEAD_ZONE) / (1 - DEAD_ZONE), 1.0) * (1.0 if stick > 0 else -1.0)
