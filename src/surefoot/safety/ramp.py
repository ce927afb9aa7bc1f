"""A smooth move from wherever the joints are to the stance."""

from surefoot.arrays import Array
from surefoot.model.robot import Robot


class StanceRamp:
    """A cubic in time, whose mean speed is `stance_speed` for the joint with the farthest to go."""

    def __init__(self, robot: Robot, position: Array, time: float) -> None:
        self.offset = position - robot.standing_pose
        self._start = time
        self._duration = max(float(abs(self.offset).max()) / robot.settings.stance_speed, 1e-3)
        self.end = time + self._duration

    def remaining(self, time: float) -> tuple[float, float]:
        """The part of `offset` that is left, from 1 to 0, and its rate of change."""
        phase = min((time - self._start) / self._duration, 1.0)
        return 1.0 - phase**2 * (3.0 - 2.0 * phase), -6.0 * phase * (1.0 - phase) / self._duration
