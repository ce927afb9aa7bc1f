"""Checks each joint's velocity against its position.

Both become the travel of the last few hundredths of a second: x by differences of the position, and y by integrating
the velocity. A driver's filter may delay or damp y a little, but cannot scale or reverse it.
"""

from math import exp, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.model.robot import Robot
from surefoot.safety.causes import ANGULAR_RATE_UNITS, DEGREES, describe_factor, is_near, joint_list

# Rows of the state, which has a column for each joint.
POSITION, VELOCITY, X, Y, XX, XY, YY, DOUBTED_FOR, STUCK_TRAVEL, REPLACED = range(10)
ROWS = 10

TRAVEL_TIME, MEAN_TIME = 0.04, 0.1
"""The memory of x and y, and of their products, s."""
LEAST_TRAVEL = 0.003
"""Less is noise, or two counts of a coarse encoder, rad."""
LEAST_GAIN, MOST_GAIN = 0.55, 1.7
NAMING_TIME = 0.15
"""The slope stands in as soon as there is doubt, which costs little. A doubt that lasts this long is named, s."""
STUCK_SPEED, MOST_STUCK_TRAVEL = 0.3, 0.2
"""An encoder is dead if its joint's velocity, while over the first, adds up to the second: rad/s and rad."""


@kernel
def check_velocities(raw: Array, clean: Array, bridged_for: Array, state: Array, dt: float, timed: bool) -> bool:
    """Put the slope in place of each doubted velocity in `clean`. Tells whether there is something to name.

    `timed` says that `dt` is known from the stamps. Without that there is no slope.
    """
    count, due = state.shape[1], False
    keep, share = exp(-dt / TRAVEL_TIME), 1.0 - exp(-dt / MEAN_TIME)
    for joint in range(count):
        position, velocity = raw[joint], raw[count + joint]
        step, travel = position - state[POSITION, joint], 0.5 * (velocity + state[VELOCITY, joint]) * dt
        is_sound = bridged_for[joint] == 0.0
        state[POSITION, joint], state[VELOCITY, joint] = position if is_sound else np.nan, velocity
        if not (is_sound and np.isfinite(step)):
            continue
        if timed and abs(travel) < 1e3:
            x = state[X, joint] = keep * state[X, joint] + step
            y = state[Y, joint] = keep * state[Y, joint] + travel
            xx = state[XX, joint] = state[XX, joint] + share * (x * x - state[XX, joint])
            xy = state[XY, joint] = state[XY, joint] + share * (x * y - state[XY, joint])
            yy = state[YY, joint] = state[YY, joint] + share * (y * y - state[YY, joint])
            # A velocity that is far too large shakes the robot within a few ticks, so it cannot wait for the means.
            is_wild = y * y > 16.0 * max(x * x, xx) + LEAST_TRAVEL**2
            agrees = LEAST_GAIN**2 * xx < yy < MOST_GAIN**2 * xx and xy > 0.0
            is_moving = max(xx, yy) > LEAST_TRAVEL**2
            # The means remember a glitch, so the newest step must disagree too.
            disagrees_now = abs(travel - step) > 0.3 * max(abs(travel), abs(step))
            if (is_wild or (is_moving and not agrees)) and disagrees_now and abs(y - x) > 0.3 * max(abs(x), abs(y)):
                state[DOUBTED_FOR, joint] += dt
            else:
                state[DOUBTED_FOR, joint] = max(state[DOUBTED_FOR, joint] - (dt if agrees else 0.2 * dt), 0.0)
            if step != 0.0:
                state[STUCK_TRAVEL, joint] = 0.0
            elif abs(velocity) > STUCK_SPEED:
                state[STUCK_TRAVEL, joint] += min(max(travel, -10.0 * dt), 10.0 * dt)
        if state[DOUBTED_FOR, joint] > 0.0 or state[REPLACED, joint]:
            clean[count + joint] = step / dt
        due |= state[DOUBTED_FOR, joint] > NAMING_TIME and not state[REPLACED, joint]
        due |= abs(state[STUCK_TRAVEL, joint]) > MOST_STUCK_TRAVEL
    return due


def name_velocities(robot: Robot, state: Array) -> tuple[str | None, str | None]:
    """A fault and a warning, or None for either. The velocities that are named stay replaced."""
    is_active = np.isin(np.arange(state.shape[1]), robot.active)
    stuck = np.abs(state[STUCK_TRAVEL]) > MOST_STUCK_TRAVEL
    state[STUCK_TRAVEL, stuck] = 0.0
    if (dead := np.flatnonzero(stuck & is_active)).size:
        return f"dead encoder: the position of {joint_list(robot, dead)} stands still while its velocity moves", None
    due = (state[DOUBTED_FOR] > NAMING_TIME) & (state[REPLACED] == 0)
    if not due.any():
        return None, None
    doubted = due | ((state[DOUBTED_FOR] > NAMING_TIME / 5) & (state[REPLACED] == 0))
    agreeing = (state[XX] > LEAST_TRAVEL**2) & (state[DOUBTED_FOR] == 0)
    is_channel = doubted.sum() + state[REPLACED].sum() >= max(3, 2 * agreeing.sum())
    chosen = doubted if is_channel else due
    xx, xy, yy = state[XX : YY + 1, chosen].sum(axis=1).tolist()
    joints = joint_list(robot, np.flatnonzero(chosen))
    factor = float(np.copysign(sqrt(yy / xx), xy)) if xx > 0.0 else 0.0
    state[REPLACED, slice(None) if is_channel else chosen] = 1.0
    if xx == 0.0:  # a dead encoder, which is named once its joint has gone far enough
        return None, f"the position of {joints} stands still while its velocity does not"
    for unit, name in ((DEGREES, "degrees"), (1 / (2 * np.pi), "turns")):
        if is_near(abs(factor), 1 / unit) and xy**2 > 0.25 * xx * yy and (chosen & is_active).any():
            return f"the position of {joints} moves {unit:.3g} times its velocity: it seems to count in {name}", None
    if abs(factor) < 1e-3:
        problem = "is always 0 while the position moves"
    elif xy**2 < 0.25 * xx * yy and abs(factor) < 5:
        problem = "does not follow the position: it may be another joint's, or stuck"
    else:
        otherwise = "a gear ratio may be missing from one of them, or the stamps may run at the wrong rate"
        problem = describe_factor(factor, "the position's slope", ANGULAR_RATE_UNITS, otherwise)
    which = f"every joint, such as {joints}," if is_channel else joints
    return None, f"the velocity of {which} {problem}; using the position's slope"
