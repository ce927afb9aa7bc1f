"""The controller's modes."""

from enum import Enum


class Mode(str, Enum):
    """What the drives are doing. Each equals its text."""

    PASSIVE = "passive"
    """No torque."""
    MOVING_TO_STANCE = "moving_to_stance"
    """The drives ramp to the stance and hold it, until the feet carry the robot."""
    ACTIVE = "active"
    """Balancing."""
    DAMPING = "damping"
    """The drives only resist motion."""

    def __str__(self) -> str:
        return str(self.value)
