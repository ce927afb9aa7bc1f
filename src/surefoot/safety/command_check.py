"""The last check before a command reaches a motor. A command is 5 x joints, with rows in the order of `Command`."""

from math import isfinite

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel

POSITION, VELOCITY, EFFORT, STIFFNESS, DAMPING = range(5)


@tick_kernel
def admit(wanted: Array, position: Array, velocity: Array, limits: Array, sent: Array) -> bool:
    """Copy `wanted` to `sent` with the effort, and the drive's whole torque in this state, within the limits.

    Returns False, leaving `sent` alone, if it holds an absurd value or a negative gain.
    """
    for joint in range(len(limits)):
        for row in range(5):
            value = wanted[row, joint]
            if not isfinite(value) or abs(value) > 1e8 or (row >= STIFFNESS and value < 0.0):
                return False
    for joint, limit in enumerate(limits):
        for row in range(5):
            sent[row, joint] = wanted[row, joint]
        effort = sent[EFFORT, joint] = min(max(wanted[EFFORT, joint], -limit), limit)
        position_error = wanted[POSITION, joint] - position[joint]
        velocity_error = wanted[VELOCITY, joint] - velocity[joint]
        feedback = wanted[STIFFNESS, joint] * position_error + wanted[DAMPING, joint] * velocity_error
        if abs(effort + feedback) > limit:
            # Moving the targets nearer leaves the gains as they are, and gains travel on a slower channel.
            share = 0.999999 * (min(max(effort + feedback, -limit), limit) - effort) / feedback
            sent[POSITION, joint] = position[joint] + share * position_error
            sent[VELOCITY, joint] = velocity[joint] + share * velocity_error
    return True
