"""The steady gait at a velocity, and what a step planner is asked and answers."""

from dataclasses import dataclass
from math import exp, sin
from typing import NamedTuple, Protocol

from surefoot.model.leg_strength import leg_strength
from surefoot.model.robot import Robot
from surefoot.walking.planar import Footprint, direction, wrapped
from surefoot.walking.support import Support


class Velocity(NamedTuple):
    linear: complex
    """In the heading's frame, m/s."""
    turning: float


STILL = Velocity(0j, 0.0)
_STANCE_TOLERANCE = 0.08  # leg lengths by which the feet may differ from the stance and stay put
_YAW_TOLERANCE = 0.15  # rad
_USUAL_LEG_SHARE = 0.23  # of the mass


@dataclass(slots=True)
class Motion:
    """The body as a pendulum, in odom."""

    com: complex
    com_velocity: complex
    omega: float
    capture_point: complex
    """From the angular momentum about the floor, which swinging limbs barely change, and with the push to come."""
    feet: list[Footprint]
    tilt: complex
    """The level part of the root link's axis that is upright in the stance."""


class Gait:
    """Steps are measured from the stance foot, in the heading midway between the two feet.

    `side` is +1 when the left foot swings and -1 when the right one does.
    """

    def __init__(self, robot: Robot) -> None:
        self.settings, self.scale = robot.settings, robot.scale
        self.strength = leg_strength(robot)
        self.support = Support(robot, self.strength)
        s, strength = self.settings, self.strength
        # A heavy leg is limited by the floor's grip on the other foot before it is by its hip.
        heaviness = max(strength.mass_share / _USUAL_LEG_SHARE, 1.0)
        hip_limit = s.swing_effort_share * strength.foot_acceleration
        self.foot_acceleration = min(hip_limit, s.swing_acceleration / heaviness**1.5)
        self.foot_speed = s.swing_speed_share * strength.foot_speed
        """The most mean speed of a swinging foot, relative to the body."""
        self.quickest_step_time = min(s.quickest_step_time * heaviness**0.5, s.step_time)
        self.slowest_step_time = 1.5 * s.step_time
        self.time_to_spare = max(s.step_time - self.quickest_step_time, 1e-3)
        most = self.foot_speed / 2
        forward, backward, sideways = (min(top, most) for top in (s.top_speed, s.top_back_speed, s.top_side_speed))
        self.top_speeds = forward, backward, sideways, s.top_turn_rate
        self.sharpest_turn = max(s.top_turn_rate * s.step_time, _YAW_TOLERANCE)

    def reach(self, side: int, turn: float) -> tuple[complex, complex]:
        """Two opposite corners of the box in which a step may end. The legs never cross."""
        s = self.settings
        inner, outer = side * self.least_width(turn), side * max(s.widest_step, self.least_width(turn))
        return complex(-s.longest_back_step, min(inner, outer)), complex(s.longest_step, max(inner, outer))

    def can_stop(self, motion: Motion) -> bool:
        """Whether the feet are side by side, with the capture point well between them."""
        (left, right), tolerance = motion.feet, _STANCE_TOLERANCE * self.scale.leg_length
        return (
            abs((left.position - right.position) / direction(left.yaw) - 1j * self.width(STILL)) < tolerance
            and abs(wrapped(left.yaw - right.yaw)) < _YAW_TOLERANCE
            and self.support.beyond(motion.capture_point, motion.feet, 0.6) < tolerance / 8
        )

    def least_width(self, turn: float) -> float:
        """How near the soles' centres may come sideways without the feet touching."""
        return self.scale.sole_width + self.settings.foot_gap + self.scale.sole_length * abs(sin(turn / 2))

    def width(self, velocity: Velocity) -> float:
        period = self.settings.step_time
        room = self.least_width(velocity.turning * period) + abs(velocity.linear.imag) * period
        return max(self.scale.stance_width, room)

    def step(self, velocity: Velocity, side: int) -> complex:
        return velocity.linear * self.settings.step_time + 1j * side * self.width(velocity)

    def launch_offset(self, velocity: Velocity, side: int, omega: float) -> complex:
        """The capture point's offset from the stance foot, as that takes the weight, which repeats every stride."""
        growth = exp(omega * self.settings.step_time)
        return velocity.linear * self.settings.step_time / (growth - 1) + 1j * side * self.width(velocity) / (
            growth + 1
        )


@dataclass(slots=True)
class StepQuestion:
    """The state from which to plan, in odom."""

    com: complex
    com_velocity: complex
    omega: float
    capture_point: complex
    """With what the push and the trailing foot will still add to it."""
    stance: Footprint
    side: int
    velocity: Velocity
    landing_yaw: float
    elapsed: float
    usual_time: float
    """Until touchdown in the steady gait, s."""
    earliest: float
    latest: float
    handover: float
    """From touchdown until half the weight has moved, s."""
    target: complex | None
    """Where the foot is going, if that is decided."""
    leeway: float
    """How far the target can still move, m."""


class Footstep(NamedTuple):
    position: complex
    yaw: float
    time: float
    """Until touchdown, s."""


class StepAnswer(NamedTuple):
    steps: list[Footstep]
    pressure_centre: complex
    cost: float
    """Compares answers for the two feet."""


class StepPlanner(Protocol):
    def plan(self, question: StepQuestion) -> StepAnswer: ...
