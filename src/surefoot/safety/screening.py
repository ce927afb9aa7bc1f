"""The sensor guard's arithmetic: which values of a reading are believable, and what stands in for the others.

A reading is one flat array: position, velocity and effort of each joint, then gyro and accelerometer.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel, tick_kernel
from surefoot.model.settings import GRAVITY

# Rows of `joints`. The first four are constants; the last two are seconds.
LOWER, UPPER, EFFORT_LIMIT, ACTIVE, BRIDGED_FOR, STEADY_FOR = range(6)
# Entries of `health`: times in seconds, counts of changes, the largest recent jump of a joint's speed, how many values
# of the active joints are not finite, and whether torques are measured. The last three are up in the IMU's frame.
ENCODERS_BAD_FOR, GYRO_BAD_FOR, ACCEL_BAD_FOR, ENCODERS_SAME_FOR, GYRO_SAME_FOR, ACCEL_SAME_FOR = range(6)
ACCEL_IN_G_FOR, ACCEL_REVERSED_FOR = range(6, 8)
ENCODER_CHANGES, GYRO_CHANGES, ACCEL_CHANGES, JOLT, GAPS, EFFORTS_MEASURED, UPWARD = range(8, 15)
HEALTH_SIZE = UPWARD + 3

RANGE_MARGIN = 1.0  # rad beyond a joint's range
REVERSED_MARGIN = 0.45  # the same, for a position whose negative is inside it
LEAST_EFFORT = 1e-12  # N m; anything less is no measurement, but zero or uninitialised memory
FASTEST_JOINT = 100.0  # rad/s
FASTEST_TURN = 35.0  # rad/s, the full scale of common gyros
HARDEST_IMPACT = 40 * GRAVITY
SETTLING_TIME = 0.03  # s for which an encoder must insist on a jump before it is believed
LIVELY_CHANGES = 20  # a sensor that has changed this often is noisy, so it cannot repeat itself exactly


@kernel
def in_range(position: float, joints: Array, joint: int) -> bool:
    """Whether a joint can be there. Ranges are often a little narrow, but not where the other sign would fit."""
    lower, upper = joints[LOWER, joint], joints[UPPER, joint]
    margin = REVERSED_MARGIN if lower <= -position <= upper else RANGE_MARGIN
    return lower - margin <= position <= upper + margin


@kernel
def screen_encoders(raw: Array, last_raw: Array, clean: Array, joints: Array, health: Array, dt: float) -> None:
    """Keep what continues the motion so far, and predict the rest. Every test is written so that NaN fails it."""
    count = joints.shape[1]
    health[ENCODERS_BAD_FOR] = 0.0
    health[JOLT] *= np.exp(-dt / 0.01)
    for joint in range(count):
        position, velocity = raw[joint], raw[count + joint]
        old_position, old_velocity = clean[joint], clean[count + joint]
        bridged_for = joints[BRIDGED_FOR, joint]
        slack = 0.03 + (10.0 + abs(old_velocity)) * dt
        possible = in_range(position, joints, joint)
        steady = possible and abs(position - last_raw[joint]) < slack
        joints[STEADY_FOR, joint] = joints[STEADY_FOR, joint] + dt if steady else 0.0
        expected = possible and abs(position - old_position - old_velocity * dt) < slack + 3.0 * bridged_for

        slope = (position - old_position) / dt if expected and bridged_for == 0.0 else old_velocity
        agrees = abs(velocity - old_velocity) < 5.0 or abs(velocity - slope) < 5.0 + 0.5 * abs(slope)
        if agrees and abs(velocity) < FASTEST_JOINT:
            health[JOLT] = max(health[JOLT], joints[ACTIVE, joint] * abs(velocity - old_velocity))
        else:
            velocity = slope if expected else slope * np.exp(-dt / 0.05)
            velocity = min(max(velocity, -FASTEST_JOINT), FASTEST_JOINT)

        if expected or joints[STEADY_FOR, joint] > SETTLING_TIME:
            joints[BRIDGED_FOR, joint] = 0.0
        else:
            position = old_position + velocity * dt
            position = min(max(position, joints[LOWER, joint] - RANGE_MARGIN), joints[UPPER, joint] + RANGE_MARGIN)
            joints[BRIDGED_FOR, joint] += dt
            health[ENCODERS_BAD_FOR] = max(health[ENCODERS_BAD_FOR], joints[ACTIVE, joint] * (bridged_for + dt))
        clean[joint], clean[count + joint] = position, velocity


@kernel
def screen_efforts(raw: Array, clean: Array, joints: Array, health: Array, command: Array) -> None:
    """Where no torque is measured, take the one that the drive was asked for."""
    count = joints.shape[1]
    measured = False  # drivers without torque sensors often report exact zeros
    for joint in range(count):
        measured = measured or abs(raw[2 * count + joint]) > LEAST_EFFORT
    health[EFFORTS_MEASURED] = measured
    for joint in range(count):
        effort, limit = raw[2 * count + joint], joints[EFFORT_LIMIT, joint]
        if not (measured and abs(effort) < 2.0 * limit):
            effort = command[2, joint] + command[3, joint] * (command[0, joint] - clean[joint])
            effort += command[4, joint] * (command[1, joint] - clean[count + joint])
            effort = min(max(effort, -limit), limit)
        clean[2 * count + joint] = effort


@kernel
def screen_imu(raw: Array, clean: Array, health: Array, leg_length: float, dt: float) -> None:
    """Hold the last good sample through a spike. A real impact also jolts the joints, which widens the bounds."""
    gyro, accel = len(raw) - 6, len(raw) - 3
    turn = change = force = 0.0
    for axis in range(3):
        turn += raw[gyro + axis] ** 2
        change += (raw[gyro + axis] - clean[gyro + axis]) ** 2
        force += raw[accel + axis] ** 2
    gyro_slack = 1.0 + 2.0 * health[JOLT] + 100.0 * (dt + health[GYRO_BAD_FOR])
    accel_bound = min(3.0 * GRAVITY + 0.5 * leg_length * health[JOLT] / dt, HARDEST_IMPACT)
    gyro_good = turn < FASTEST_TURN**2 and change < gyro_slack**2
    accel_good = 0.0 < force < accel_bound**2
    upward = 0.0
    for axis in range(3):
        upward += raw[accel + axis] * health[UPWARD + axis]
    in_g, is_reversed = 0.8 < force < 1.25, -1.5 * GRAVITY < upward < -0.6 * GRAVITY
    # A body in flight or in an impact passes through these values too, but not without a jolt.
    is_calm = health[JOLT] < 0.3 or health[ACCEL_BAD_FOR] > 0.0
    accel_good &= not ((in_g or is_reversed) and is_calm)
    health[ACCEL_IN_G_FOR] = health[ACCEL_IN_G_FOR] + dt if in_g else 0.0
    health[ACCEL_REVERSED_FOR] = health[ACCEL_REVERSED_FOR] + dt if is_reversed else 0.0
    health[GYRO_BAD_FOR] = 0.0 if gyro_good else health[GYRO_BAD_FOR] + dt
    health[ACCEL_BAD_FOR] = 0.0 if accel_good else health[ACCEL_BAD_FOR] + dt
    for axis in range(3):
        if gyro_good:
            clean[gyro + axis] = raw[gyro + axis]
        if accel_good:
            clean[accel + axis] = raw[accel + axis]


@kernel
def watch_for_repeats(raw: Array, last_raw: Array, count: int, health: Array, dt: float) -> None:
    """Time how long each sensor has been frozen."""
    moving = False  # coarse encoders at rest do repeat, but then they report no speed
    for joint in range(count):
        moving = moving or abs(raw[count + joint]) > 0.0
    for sensor, (start, stop) in enumerate(((0, 2 * count), (3 * count, 3 * count + 3), (3 * count + 3, len(raw)))):
        changed = False
        for entry in range(start, stop):
            changed = changed or abs(raw[entry] - last_raw[entry]) > 0.0
        health[ENCODER_CHANGES + sensor] += changed
        frozen = not changed and health[ENCODER_CHANGES + sensor] > LIVELY_CHANGES and (moving or sensor > 0)
        health[ENCODERS_SAME_FOR + sensor] = health[ENCODERS_SAME_FOR + sensor] + dt if frozen else 0.0


@tick_kernel
def screen(
    raw: Array, last_raw: Array, clean: Array, joints: Array, health: Array, command: Array, leg: float, dt: float
) -> float:
    """Update `clean` from a reading; returns the longest time for which any sensor has been unusable."""
    watch_for_repeats(raw, last_raw, joints.shape[1], health, dt)
    screen_encoders(raw, last_raw, clean, joints, health, dt)
    screen_efforts(raw, clean, joints, health, command)
    screen_imu(raw, clean, health, leg, dt)
    health[GAPS] = 0.0
    for entry in range(len(raw)):
        last_raw[entry] = raw[entry]
        if entry < len(raw) - 6 and not np.isfinite(raw[entry]):
            health[GAPS] += joints[ACTIVE, entry % joints.shape[1]]
    worst = 0.0
    for entry in range(ENCODER_CHANGES):
        worst = max(worst, health[entry])
    return worst
