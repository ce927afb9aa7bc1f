"""What a robot's legs allow, its steady gait at a velocity, and what a step planner is asked and answers."""

from dataclasses import dataclass
from math import exp, inf, sin, sqrt
from typing import NamedTuple, Protocol

import numpy as np
import pinocchio as pin

from surefoot.dynamics.algebra import clamp
from surefoot.model.leg_strength import leg_strength
from surefoot.model.robot import Robot
from surefoot.walking.height import lowest_walk
from surefoot.walking.planar import Footprint, direction, wrapped
from surefoot.walking.step_model import FootholdArray, Legs
from surefoot.walking.support import Support


class Velocity(NamedTuple):
    """What the robot is asked to do."""

    linear: complex
    """In the heading's frame, m/s."""
    turning: float


class Pace(NamedTuple):
    """How the steady gait is walked."""

    step_time: float
    width: float
    height: float
    """Of the centre of mass."""
    friction: float
    """That the steps may count on."""


STILL = Velocity(0j, 0.0)
_STANCE_TOLERANCE = 0.08  # leg lengths by which the feet may differ from the stance and stay put
_YAW_TOLERANCE = 0.15  # rad
_USUAL_LEG_SHARE = 0.23  # of the mass
_HIP_LEAD = 0.55  # of a step: how far the hip gets from its foot
_PELVIS_ROLL = 0.05  # rad by which the pelvis may add to a hip's range
_SWAY = 0.1  # leg lengths of room that a hip needs inward, as the body sways over its foot
_LEAST_LIFT = 0.04  # leg lengths
_FOOT_PACE = 2.5  # times the body's speed: a swinging foot's, relative to the body, must be able to reach this
_WEAKEST_KNEE = 0.3  # a weaker one is planned for as this: a limit that no step can meet would only hurry them all
_SPRINT, _SPRINT_GAIN = 0.42, 1.3  # past this speed over ω times the leg, a longer stride would end on the toe
_SLOWEST = 1.5  # step times
_KNEE_OVERLOAD = 1.65  # of the planned torque: a knee has more, and momentum carries the body through the deepest bend
_LEAST_STEP = 0.11  # heights of the centre of mass that any robot is let try, as it would if blind
_PLANNED_FRICTION = 0.85  # of the believed: the swinging leg needs some of the grip too


@dataclass(slots=True)
class Motion:
    """The body as a pendulum, in odom."""

    com: complex
    """With any lasting offset, as of a payload."""
    com_velocity: complex
    omega: float
    capture_point: complex
    """From the angular momentum about the ground, which swinging limbs barely change, and with the push to come."""
    feet: list[Footprint]
    tilt: complex
    """The level part of the root link's axis that is upright in the stance."""
    height: float
    climb: float
    hip_shift: complex = 0j
    hip_rise: float = 0.0
    """Of the hips from the centre of mass, beyond their offset in the stance."""
    surge: complex = 0j
    """As in `PushForecast`."""


class Gait:
    """Steps are measured from the stance foot, in the heading midway between the two feet.

    `side` is +1 when the left foot swings and -1 when the right one does.
    """

    def __init__(self, robot: Robot) -> None:
        self.settings, self.scale = s, scale = robot.settings, robot.scale
        self.strength = strength = leg_strength(robot)
        self.support = Support(robot, strength)
        # A heavy leg is limited by the floor's grip on the other foot before it is by its hip.
        heaviness = max(strength.mass_share / _USUAL_LEG_SHARE, 1.0)
        hip_limit = s.swing_effort_share * strength.foot_acceleration
        self.foot_acceleration = min(hip_limit, s.swing_acceleration / heaviness**1.5)
        self.foot_speed = s.swing_speed_share * strength.foot_speed
        """The most mean speed of a swinging foot, relative to the body."""
        # A slow knee needs time to get the foot off the ground and back.
        self.lift_speed = s.lift_speed_share * strength.lift_speed
        lifting = _LEAST_LIFT * scale.leg_length / (self.lift_speed * s.apex_phase)
        self.step_time = clamp(s.slow_knee_time * lifting, s.step_time, _SLOWEST * s.step_time)
        self.quickest_step_time = min(max(s.quickest_step_time * heaviness**0.5, lifting), self.step_time)
        self.longest_flight = s.longest_flight * (1 - strength.knee_slowness)
        self.slowest_step_time = _SLOWEST * self.step_time
        self._time_to_spare = max(self.step_time - self.quickest_step_time, 1e-3)
        most = self.foot_speed / _FOOT_PACE
        forward, backward, sideways = (min(top, most) for top in (s.top_speed, s.top_back_speed, s.top_side_speed))
        self.top_speeds = forward, backward, sideways, s.top_turn_rate
        self.sharpest_turn = max(s.top_turn_rate * self.step_time, _YAW_TOLERANCE)
        self.lowest_walk = lowest_walk(robot, strength)

        foot = robot.feet[0]
        self.stance_com = pin.centerOfMass(robot.model, robot.model.createData(), robot.stance()).copy()
        com = np.array([*self.stance_com[:2], scale.com_height])
        x, y, z = (foot.hip_position - com - foot.ankle_position + foot.stance_position).tolist()
        hip_to_ankle = float(np.linalg.norm(foot.hip_position - foot.ankle_position))
        bend = sqrt(max(1 - (hip_to_ankle / foot.reach) ** 2, 0.01))
        side_effort = clamp(
            self.foot_acceleration / max(s.swing_effort_share * strength.side_acceleration, 1e-3), 1.0, 3.0
        )
        rolled = _PELVIS_ROLL * scale.leg_length
        self.legs = Legs(
            scale.leg_length, scale.omega, self.support.on_one_foot.centre, complex(x, y), z,
            max(s.leg_extension * foot.reach, 1.01 * hip_to_ankle),
            foot.reach, max(s.knee_effort_share * strength.knee_load / scale.weight * bend, _WEAKEST_KNEE),
            s.deepest_crouch * scale.com_height, s.longest_step, s.longest_back_step, s.widest_step,
            scale.stance_width / 2 - strength.inward_room - rolled,
            scale.stance_width / 2 + strength.outward_room + 3 * rolled,
            scale.sole_length + s.foot_gap, s.deepest_crossing, self.foot_acceleration, side_effort, self.foot_speed,
            self.quickest_step_time,
        )  # fmt: skip

    @property
    def highest_step(self) -> float:
        """The setting, or less if a knee could not lift the body from so deep a bend."""
        legs, most = self.legs, self.settings.highest_step
        shortest = legs.longest_leg * sqrt(max(1 - (_KNEE_OVERLOAD * legs.knee_strength) ** 2, 0.0))
        return min(max(legs.reach - shortest, _LEAST_STEP * self.scale.com_height), most)

    def pace(self, velocity: Velocity, friction: float) -> Pace:
        """Steps quicken with the speed, and on a slippery floor they are quicker still, and narrow."""
        s, grip = self.settings, _PLANNED_FRICTION * friction
        caution = clamp(2 * (1 - friction / s.friction) * 0.8, 0.0, 1.0)
        speed = abs(velocity.linear) / (self.scale.omega * self.scale.leg_length)
        haste = min(max(speed, caution), 1.0) + _SPRINT_GAIN * max(speed - _SPRINT, 0.0)
        step_time = max(self.step_time * (1 - s.cadence_gain * haste), self.quickest_step_time)
        room = self.least_width(velocity.turning * step_time) + abs(velocity.linear.imag) * step_time
        if velocity == STILL:
            return Pace(step_time, max(self.scale.stance_width, room), self.scale.com_height, grip)
        usual = max(s.walking_width * self.scale.stance_width, room + s.foot_gap)
        width = max(usual + caution * (room + s.foot_gap - usual), 2 * (self.legs.innermost + _SWAY * self.legs.length))
        legs, spread = self.legs, _HIP_LEAD * abs(velocity.linear) * step_time
        reaching = sqrt(max(legs.reach**2 - spread**2, 0.0)) - legs.hip_height
        height = max(
            min(self.scale.com_height - s.walking_crouch, reaching - s.walking_crouch), self.lowest_walk, legs.lowest
        )
        return Pace(step_time, max(width, room), height, grip)

    def leisure(self, period: float) -> float:
        """1 for a step of the usual period or longer, and 0 for the most hurried."""
        return clamp((period - self.quickest_step_time) / self._time_to_spare, 0.0, 1.0)

    def reachable(self, place: complex, side: int, turn: float, carried: float = 0.0) -> complex:
        """The nearest step that the legs can make, if the body flies `carried` metres meanwhile."""
        s, legs = self.settings, self.legs
        ahead = clamp(place.real, -s.longest_back_step - carried, s.longest_step + carried)
        least = self.least_width(turn) - clamp(abs(ahead) - legs.crossing_start, 0.0, legs.deepest_crossing)
        across = clamp(side * place.imag, least, max(s.widest_step + carried, least))
        most = sqrt(max((s.longest_step + carried) ** 2 - across**2, 0.0))
        return complex(clamp(ahead, -most, most), side * across)

    def can_stop(self, motion: Motion) -> bool:
        """Whether the feet are side by side, with the capture point well between them."""
        (left, right), tolerance = motion.feet, _STANCE_TOLERANCE * self.scale.leg_length
        width = max(self.scale.stance_width, self.least_width(0.0))
        return (
            abs((left.position - right.position) / direction(left.yaw) - 1j * width) < tolerance
            and abs(wrapped(left.yaw - right.yaw)) < _YAW_TOLERANCE
            and self.support.beyond(motion.capture_point, motion.feet, 0.6) < tolerance / 8
        )

    def least_width(self, turn: float) -> float:
        """How near the soles' centres may come sideways without the feet touching."""
        return self.scale.sole_width + self.settings.foot_gap + self.scale.sole_length * abs(sin(turn / 2))

    def step(self, velocity: Velocity, pace: Pace, side: int) -> complex:
        """A step of the steady gait."""
        return velocity.linear * pace.step_time + 1j * side * pace.width

    def launch_offset(self, velocity: Velocity, pace: Pace, side: int, omega: float) -> complex:
        """The capture point's offset from the stance foot, as that takes the weight, which repeats every stride."""
        growth = exp(omega * pace.step_time)
        return velocity.linear * pace.step_time / (growth - 1) + 1j * side * pace.width / (growth + 1)


@dataclass(slots=True)
class StepQuestion:
    """The state from which to plan, in odom."""

    com: complex
    com_velocity: complex
    omega: float
    capture_point: complex
    """With what the push and the trailing foot will still add to it."""
    height: float
    climb: float
    stance: Footprint
    side: int
    velocity: Velocity
    pace: Pace
    landing_yaw: float
    swing: tuple[complex, complex]
    trailing: tuple[complex, complex]
    """Position and velocity on the paths of the foot that lands next, and of the other."""
    earliest: float
    latest: float
    """Until touchdown, s."""
    elapsed: float = 0.0
    unloading: float = 0.0
    """Until the foot can lift, s."""
    handover: float = 0.0
    """From touchdown until half the weight has moved, s."""
    on_foot: bool = True
    """False in flight."""
    target: complex | None = None
    """Where the foot is going, if that is decided."""
    leeway: float = inf
    """How far the target can still move, m."""
    slope: complex = 0j
    hip_shift: complex = 0j
    hip_rise: float = 0.0
    footholds: FootholdArray | None = None
    """A `FOOTHOLD` for each step, where the map shows edges."""
    on_toe: bool = False
    """Whether the stance foot has lifted its heel from a tread."""


class Footstep(NamedTuple):
    """Where a foot is to land."""

    position: complex
    yaw: float
    time: float
    """Until touchdown, s."""
    height: float = 0.0


class StepAnswer(NamedTuple):
    """The steps to come, and how to stand until the first."""

    steps: list[Footstep]
    pressure_centre: complex
    cost: float
    """Compares answers for the two feet."""
    load: float | None = None
    """The ground's vertical force, in weights. None leaves the height to the `HeightPlanner`."""
    stance_time: float = inf
    """Until the stance foot leaves the ground, if that is before touchdown, s."""


class StepPlanner(Protocol):
    """A strategy for steps."""

    def plan(self, question: StepQuestion) -> StepAnswer:
        """Called again and again during one step."""
