"""Tells a many-legged robot that stands from one that hangs, though its servos report no torque."""

from surefoot.arrays import Array
from surefoot.estimation.state import Contacts
from surefoot.model.robot import Robot
from surefoot.safety.footing import Footing

_IN_STANCE, _PATIENCE = 0.15, 0.6  # rad, which a servo may sag by, and s
_FIRST_COMMANDS = 0.04  # s: two ticks of a slow loop


class SprawledFooting(Footing):
    """The load of a stiff position servo does not show, so a robot that has reached its stance gets one try.

    If it hangs on torque drives, the try ends within a few ticks, and it waits for a real load.
    """

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot, knees_can_lock=False)
        self._stance, self._has_tried, self._last_seen, self._arrival = robot.standing_pose, False, 0.0, 0.0

    def reset(self, time: float) -> None:
        """Start to watch, once the first commands have acted."""
        super().reset(time + _FIRST_COMMANDS)

    def _load(self, contacts: Contacts) -> float:
        """No foot pulls. One that seems to has a limp leg, whose commanded torques stand in for the true."""
        return float(contacts.wrenches[:, 2].clip(min=0.0).sum()) / self._weight

    def landed(self, time: float, position: Array, contacts: Contacts, swinging: bool = False) -> bool:
        """Whether the feet have taken weight, or it is time for the try."""
        if time - self._last_seen > _PATIENCE or abs(position - self._stance).max() > _IN_STANCE:
            self._has_tried, self._arrival = False, time
        self._last_seen = time
        is_due = not self._has_tried and time - self._arrival > _PATIENCE
        self._has_tried |= is_due
        return super().landed(time, position, contacts, swinging) or is_due
