"""The steady gait at a velocity, and what a step planner is asked and answers."""

from dataclasses import dataclass
from math import exp, sin
from typing import NamedTuple, Protocol

import numpy as np
import pinocchio as pin

from surefoot.model.robot import Robot
from surefoot.planning.floor import Footprint


class Velocity(NamedTuple):
    linear: complex
    """In the heading's frame, m/s."""
    turning: float


class Gait:
    """Steps are measured from the stance foot, in the heading midway between the two feet.

    `side` is +1 when the left foot swings and -1 when the right one does.
    """

    def __init__(self, robot: Robot) -> None:
        self.settings, self.scale = robot.settings, robot.scale
        self.half_sole = complex(*(robot.feet[0].half_size + robot.feet[1].half_size) / 2)
        acceleration, speed = _hip_limits(robot)
        self.foot_acceleration = min(self.settings.swing_effort_share * acceleration, self.settings.swing_acceleration)
        self.foot_speed = self.settings.swing_speed_share * speed
        """The most mean speed of a swinging foot, relative to the body."""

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


def _hip_limits(robot: Robot) -> tuple[float, float]:
    """The forward acceleration and speed of a sole with its hip at full effort and at full speed."""
    model, data, foot = robot.model, robot.model.createData(), robot.feet[0]
    stance = np.concatenate([pin.neutral(model)[:7], robot.standing_pose[robot.active]])
    jacobian = pin.computeFrameJacobian(model, data, stance, foot.frame, pin.LOCAL)
    hip = foot.joints[np.abs(jacobian[0, 6 + foot.joints]).argmax()]
    lever, inertia = abs(jacobian[0, 6 + hip]), pin.crba(model, data, stance)[6 + hip, 6 + hip]
    joint = robot.active[hip]
    return float(lever * robot.effort_limits[joint] / inertia), float(lever * robot.speed_limits[joint])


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
