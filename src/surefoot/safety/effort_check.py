"""Checks each joint's measured torque against the one that its drive was asked for.

The delay is not known, so the measurement is held against the whole band of recent commands.
"""

from math import inf

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.model.robot import Robot
from surefoot.safety.causes import TORQUE_UNITS, describe_factor, joint_list
from surefoot.safety.command_check import DAMPING, EFFORT, POSITION, STIFFNESS, VELOCITY

# Rows of the state, which has a column for each joint. The first three are constants. x is asked for, and y measured.
LIMIT, TOLERANCE, FULL_TORQUE_SPEED, LOW, HIGH, OLD_LOW, OLD_HIGH, AGE = range(8)
XX, XY, YY, MISFIT_IF_REVERSED, DOUBTED_FOR, AGREED_FOR, REPLACED = range(8, 15)

LONGEST_DELAY = 0.06
"""The band covers the commands of at least this long, and at most twice it, s."""
LEAST_GAIN, MOST_GAIN = 0.55, 1.6
UNEXPLAINED = 0.15
"""The most of a torque's misfit that a reversed joint may leave. It must also leave less than any factor does."""
DOUBTING_TIME, NAMING_TIME = 0.003, 0.25
"""The commanded torque stands in after the first, which costs little. A doubt that lasts the second is named, s."""


def effort_state(robot: Robot) -> Array:
    """A new state. A sensor beyond the gears does not see their friction, which the tolerance allows for."""
    state = np.zeros((REPLACED + 1, len(robot.joint_names)))
    state[LIMIT], state[FULL_TORQUE_SPEED] = robot.effort_limits, 0.5 * robot.speed_limits
    share_of_body = 0.008 * robot.scale.weight * robot.scale.leg_length
    state[TOLERANCE] = (
        np.clip(0.03 * robot.effort_limits, 0.3 * share_of_body, share_of_body) + robot.actuators.friction
    )
    state[[LOW, OLD_LOW]], state[[HIGH, OLD_HIGH]] = inf, -inf
    return state


@kernel
def check_efforts(raw: Array, clean: Array, command: Array, state: Array, dt: float) -> tuple[bool, bool]:
    """Put the commanded torque in place of each doubted one in `clean`.

    Tells whether most of those that can be judged are doubted, so that all were replaced, and whether to name any.
    """
    count, due, doubted, agreeing = state.shape[1], False, 0, 0
    for joint in range(count):
        asked, measured = _asked(clean, command, state, joint, 1.0), raw[2 * count + joint]
        if command[STIFFNESS, joint] == 0.0 or not np.isfinite(measured):  # not driven, or not measured
            state[LOW, joint] = state[OLD_LOW, joint] = inf
            state[HIGH, joint] = state[OLD_HIGH, joint] = -inf
            state[DOUBTED_FOR, joint] = 0.0
            continue
        state[AGE, joint] += dt
        if state[AGE, joint] > LONGEST_DELAY:
            state[OLD_LOW, joint], state[OLD_HIGH, joint] = state[LOW, joint], state[HIGH, joint]
            state[LOW, joint], state[HIGH, joint], state[AGE, joint] = inf, -inf, 0.0
        state[LOW, joint], state[HIGH, joint] = min(state[LOW, joint], asked), max(state[HIGH, joint], asked)
        low, high = min(state[LOW, joint], state[OLD_LOW, joint]), max(state[HIGH, joint], state[OLD_HIGH, joint])

        # A late command has older targets, which the joint has left behind.
        speed = abs(clean[count + joint])
        lag = speed * (command[DAMPING, joint] + LONGEST_DELAY * command[STIFFNESS, joint])
        least_gain = LEAST_GAIN if speed < state[FULL_TORQUE_SPEED, joint] else 0.0
        lower = low * (least_gain if low > 0.0 else MOST_GAIN) - state[TOLERANCE, joint] - lag
        upper = high * (least_gain if high < 0.0 else MOST_GAIN) + state[TOLERANCE, joint] + lag
        if not lower <= measured <= upper:
            state[DOUBTED_FOR, joint] += dt
            state[AGREED_FOR, joint] = 0.0
        elif lower > 0.0 or upper < 0.0:  # a dead sensor would not have passed
            state[DOUBTED_FOR, joint] = max(state[DOUBTED_FOR, joint] - 4.0 * dt, 0.0)
            state[AGREED_FOR, joint] += dt
        else:
            state[DOUBTED_FOR, joint] = max(state[DOUBTED_FOR, joint] - 0.1 * dt, 0.0)
        if state[DOUBTED_FOR, joint] > 0.0:
            measured = min(max(measured, -1e100), 1e100)
            state[XX, joint] += asked * asked
            state[XY, joint] += asked * measured
            state[YY, joint] += measured * measured
            state[MISFIT_IF_REVERSED, joint] += (measured - _asked(clean, command, state, joint, -1.0)) ** 2
        else:
            state[XX, joint] = state[XY, joint] = state[YY, joint] = state[MISFIT_IF_REVERSED, joint] = 0.0
        doubted += state[DOUBTED_FOR, joint] > DOUBTING_TIME
        agreeing += state[AGREED_FOR, joint] > 0.0 and (lower > 0.0 or upper < 0.0)
        due |= state[DOUBTED_FOR, joint] > NAMING_TIME and not state[REPLACED, joint]

    is_channel = doubted >= max(2, agreeing + 1)
    replaced = 0
    for joint in range(count):
        if is_channel or state[REPLACED, joint] or state[DOUBTED_FOR, joint] > DOUBTING_TIME:
            clean[2 * count + joint] = _asked(clean, command, state, joint, 1.0)
            replaced += 1
    return replaced == count, due


@kernel
def _asked(clean: Array, command: Array, state: Array, joint: int, sign: float) -> float:
    """By the drive's law, if the drive sees the joint's readings with this sign."""
    torque = command[EFFORT, joint] + command[STIFFNESS, joint] * (command[POSITION, joint] - sign * clean[joint])
    torque += command[DAMPING, joint] * (command[VELOCITY, joint] - sign * clean[state.shape[1] + joint])
    return min(max(torque, -state[LIMIT, joint]), state[LIMIT, joint])


def reversed_joint(robot: Robot, state: Array) -> str | None:
    """The fault, if a doubted torque is the one that its drive would give for the opposite of the joint's readings."""
    for joint in np.flatnonzero((state[DOUBTED_FOR] > NAMING_TIME) & (state[XX] > 0.0)):
        xx, xy, yy, if_reversed = state[XX : MISFIT_IF_REVERSED + 1, joint].tolist()
        if if_reversed < min(yy - xy**2 / xx, UNEXPLAINED * (yy - 2 * xy + xx)):
            return (
                f"reversed joint: the drive of {robot.joint_names[joint]!r} acts as if its position were -1 times "
                "what it reports; the sign is reversed in its readings, but not in its commands"
            )
    return None


def name_efforts(robot: Robot, state: Array, measured: Array, is_channel: bool) -> str:
    """The warning. The torques that it names stay replaced."""
    chosen = (state[DOUBTED_FOR] > NAMING_TIME / (5 if is_channel else 1)) & (state[REPLACED] == 0)
    state[REPLACED, slice(None) if is_channel else chosen] = 1.0
    xx, xy, yy = state[XX : YY + 1, chosen].sum(axis=1).tolist()
    largest = float(np.abs(measured[chosen]).max())
    if largest == 0.0:
        problem = "is always 0"
    elif not 1e-12 < largest < 1e12:
        problem = f"is {largest:.0e}, as from uninitialised memory"
    elif xy**2 <= 0.4 * xx * yy:
        problem = "does not follow the commanded torque: the sensor or the motor may be dead, or another joint's"
    else:
        otherwise = "it may be a current, a share of the limit, or the motor's torque before its gears"
        problem = describe_factor(xy / xx, "the commanded torque", TORQUE_UNITS, otherwise)
    joints = joint_list(robot, np.flatnonzero(chosen))
    which = f"every joint, such as {joints}," if is_channel else joints
    return f"the effort of {which} {problem}; using the commanded torque"
