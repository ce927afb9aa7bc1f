"""Questions for a step planner."""

from surefoot.walking.gait import STILL, StepQuestion
from surefoot.walking.planar import Footprint, direction

ORIGIN = Footprint(0j, 0.0, 0.0)


def question(gait, offset, side, velocity=STILL, stance=ORIGIN, com=None, friction=1.0, **changes):
    """From the start of a step, with the capture point at this offset from the stance foot, in its heading."""
    pace, heading, omega = gait.pace(velocity, friction), direction(stance.yaw), gait.scale.omega
    com = stance.position + heading * (1j * side * pace.width / 2 if com is None else com)
    point, other = stance.position + offset * heading, stance.position - gait.step(velocity, pace, -side) * heading
    paths = (other, 0j), (stance.position, 0j)
    times = gait.quickest_step_time, gait.slowest_step_time
    motion = com, (point - com) * omega, omega, point, stance.height + pace.height, 0.0
    return StepQuestion(*motion, stance, side, velocity, pace, stance.yaw, *paths, *times, **changes)
