"""Checks the gyro, the accelerometer and the legs' encoders against each other, while a foot bears weight.

On a foot that rests, the encoders give the IMU's rate l and its specific force. Where the gyro reads g instead,
either it is wrong or the foot rocks at g - l. A rocking foot would accelerate the IMU, so the accelerometer decides.
Between two feet that rest nothing moves, so a joint whose reading moves one against the other is wrong.

Each check keeps the recent means of the products of its two sides, and blames a sensor only where one factor explains
nearly all of the difference. Slips and stumbles fit no such factor. Vectors are in the IMU's level frame: fixed to the
IMU, with x forward and z up in the stance. The work is done once for each window of readings, on their means.
"""

from math import exp, sqrt

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import also_in_kernels, kernel
from surefoot.dynamics.algebra import Vector, add, clamp, cross, dot, put, rotate, rotate_back, scaled, subtract, take
from surefoot.model.settings import GRAVITY

WINDOW = 0.02
"""Long enough to average the noise out of the legs' acceleration, s."""
MEAN_TIME = 0.4
"""The memory of the products, s."""
VOTE_TIME = 5.0
"""The memory of the votes, s."""
VELOCITY_TIME, OFFSET_TIME = 0.08, 0.3
"""Accelerations are compared in the band between these times. Below it is noise, and above it slopes and biases, s."""
LOADED = 0.35
"""Of a knee's torque in the stance."""
SETTLING_WINDOWS = 3.0
"""For which a foot must have borne weight to be taken for one that rests."""
LEAST_WINDOWS = 4.0
"""Of the recent ones that must each disagree, so that no single glitch or impact is blamed."""
LEAST_RATE, LEAST_SPEED = 0.06, 0.02
"""The root mean square of a difference that counts: rad/s, and the IMU's speed in leg lengths a second."""
WILD_RATE = 8.0
"""No trunk on a loaded leg keeps turning this fast, rad/s."""
GOOD_FIT = 0.85
"""The share of the variance that one factor must explain."""
UNEXPLAINED = 0.06
"""The most of a chain's residual that a reversed joint may leave."""
PROOF = 50.0
"""The credit that proves a joint's sign for good: windows that bore it out, less those that went against it."""
DEAD = 1e-6
"""An axis that reads under this share of the expected variance lacks even the noise of a live one."""
WITNESS_SHARE = 0.15
"""The most that the accelerometer may show of a rocking foot's effect, in variance, for the gyro to be blamed."""

# Rows of a foot's state. The first four are the last pose of the IMU in the sole frame.
POSITION, SOLE_VELOCITY, ROCKING_VELOCITY, ROCKED, LOAD = range(3, 8)
FELT, PREDICTED, IF_ROCKING = 8, 10, 12  # each is a band-passed velocity, and the offset that was taken from it
FOOT_ROWS = 14
# The statistics are 2 x STATISTICS_ROWS x 3: for the gyro and the accelerometer, with a column for each true axis.
GYRO, ACCEL = range(2)
MEASURED_SQUARES, EXPECTED_SQUARES, MISSES, ROCKING_SQUARES = range(3, 7)  # after three rows of products
VOTES, AGREEMENT = 7, 8  # these two have a longer memory, and count a violent window no more than a calm one
STATISTICS_ROWS = 9
# Rows of the closed chain's statistics, with a column for each of the legs' joints.
# From each product on: the joint's share times the residual, the squares of both, and the windows that disagree.
# Only those four fade. The row before them is the joint's credit.
LAST_POSITION, RATE, SIDE, PITCHES, YAWS, PRODUCT, LEG_PRODUCT = 0, 1, 2, 3, 4, 6, 11
CHAIN_ROWS = 15


@kernel
def _turn_between(old: Array, new: Array) -> Vector:
    """The small rotation from one frame to the next, in their own axes."""
    turn = (0.0, 0.0, 0.0)
    for row in range(3):
        turn = add(turn, cross(take(new[row], 0), take(old[row], 0)))
    return scaled(0.5, turn)


@kernel
def _band_pass(foot: Array, row: int, acceleration: Vector, dt: float, restart: bool) -> Vector:
    offset = acceleration if restart else take(foot[row + 1], 0)
    rest = subtract(acceleration, offset)
    velocity = add(scaled(0.0 if restart else exp(-dt / VELOCITY_TIME), take(foot[row], 0)), scaled(dt, rest))
    put(foot[row], 0, velocity)
    put(foot[row + 1], 0, add(offset, scaled(dt / OFFSET_TIME, rest)))
    return velocity


@kernel
def _add_products(statistics: Array, measured: Vector, expected: Vector, least: float, share: float) -> None:
    for axis in range(3):
        for other in range(3):
            statistics[other, axis] += share * measured[other] * expected[axis]
        statistics[MEASURED_SQUARES, axis] += share * measured[axis] ** 2
        statistics[EXPECTED_SQUARES, axis] += share * expected[axis] ** 2
        larger = max(measured[axis] ** 2, expected[axis] ** 2)
        statistics[VOTES, axis] += larger / (larger + (0.3 * least) ** 2)
        statistics[AGREEMENT, axis] += measured[axis] * expected[axis] / (larger + (0.3 * least) ** 2)
        miss = abs(measured[axis] - expected[axis])
        statistics[MISSES, axis] += miss > max(least, 0.4 * max(abs(measured[axis]), abs(expected[axis])))


@kernel
def follow_foot(
    imu_to_sole: Array, gyro: Vector, accel: Vector, dt: float, leg: float, free_roll: bool, share: float,
    foot: Array, statistics: Array,
) -> Vector:  # fmt: skip
    """Advance one foot by a window, and add to the statistics with this share. Gives the gyro less the legs' rate.

    `gyro` is the mean since the last window's middle, and `accel` is the last window's. A foot with `free_roll` is a
    line, or has no ankle to keep it flat, and says nothing about roll.
    """
    position = imu_to_sole[0, 3], imu_to_sole[1, 3], imu_to_sole[2, 3]
    legs_rate = scaled(1.0 / dt, _turn_between(foot, imu_to_sole))
    velocity = scaled(1.0 / dt, subtract(position, take(foot[POSITION], 0)))
    force = add(scaled(1.0 / dt, subtract(velocity, take(foot[SOLE_VELOCITY], 0))), (0.0, 0.0, GRAVITY))

    restart = foot[LOAD, 1] < SETTLING_WINDOWS  # the windows for which it has borne weight
    rocking = rotate(foot, subtract(gyro, legs_rate))
    rocking_velocity, rocked = cross(rocking, position), scaled(0.0 if restart else 1.0, take(foot[ROCKED], 0))
    effect = scaled(1.0 / dt, subtract(rocking_velocity, take(foot[ROCKING_VELOCITY], 0)))
    effect = subtract(effect, cross(rocked, (0.0, 0.0, GRAVITY)))
    felt = _band_pass(foot, FELT, accel, dt, restart)
    predicted = _band_pass(foot, PREDICTED, rotate_back(foot, force), dt, restart)
    if_rocking = _band_pass(foot, IF_ROCKING, rotate_back(foot, effect), dt, restart)

    for row in range(3):
        put(foot[row], 0, take(imu_to_sole[row], 0))
    put(foot[POSITION], 0, position)
    put(foot[SOLE_VELOCITY], 0, velocity)
    put(foot[ROCKING_VELOCITY], 0, rocking_velocity)
    put(foot[ROCKED], 0, add(rocked, scaled(dt, rocking)))
    if free_roll:
        legs_rate, predicted = (gyro[0], legs_rate[1], legs_rate[2]), (predicted[0], felt[1], predicted[2])
    if restart or share == 0.0:
        return subtract(gyro, legs_rate)
    _add_products(statistics[GYRO], gyro, legs_rate, LEAST_RATE, share)
    _add_products(statistics[ACCEL], felt, predicted, LEAST_SPEED * leg, share)
    for axis in range(3):
        statistics[ACCEL, ROCKING_SQUARES, axis] += share * if_rocking[axis] ** 2
    return subtract(gyro, legs_rate)


@kernel
def misfit(statistics: Array, measured: int, sign: float, axis: int) -> float:
    """The mean square of one measured axis, with this sign, less the expected one."""
    squares = statistics[MEASURED_SQUARES, measured] + statistics[EXPECTED_SQUARES, axis]
    return squares - 2.0 * sign * statistics[measured, axis]


@kernel
def _disagrees(statistics: Array, axis: int, least: float) -> bool:
    larger = max(statistics[MEASURED_SQUARES, axis], statistics[EXPECTED_SQUARES, axis])
    return statistics[MISSES, axis] > LEAST_WINDOWS and misfit(statistics, axis, 1.0, axis) > max(
        least**2, 0.2 * larger
    )


@kernel
def _best_fit(statistics: Array, axis: int) -> tuple[int, float]:
    """The measured axis that follows this true one, and its factor; -1 if none does. Another's must be near ±1."""
    expected = statistics[EXPECTED_SQUARES, axis]
    best, best_factor, nearest = -1, 0.0, np.inf
    for other in range(3):
        product = statistics[other, axis]
        fits = product**2 > GOOD_FIT * statistics[MEASURED_SQUARES, other] * expected
        miss = abs(abs(product) / expected - 1.0)
        # Where the body turns about two axes together, both fit. The plainer mistake is the likelier.
        if fits and (other == axis or miss < 0.3) and miss - 0.2 * (other == axis) < nearest:
            best, best_factor, nearest = other, product / expected, miss - 0.2 * (other == axis)
    return best, best_factor


@kernel
def judge_gyro(statistics: Array, chain: Array, leg: float) -> tuple[int, int, float]:
    """The true axis that is misread, or -1; the gyro's axis that follows it; and the factor."""
    gyro, accel, is_yaw_proven = statistics[GYRO], statistics[ACCEL], False
    for joint in range(chain.shape[1]):
        is_yaw_proven |= chain[YAWS, joint] * chain[LEG_PRODUCT - 1, joint] == PROOF
    turning = sum(take(gyro[MEASURED_SQUARES], 0)) / sum(take(gyro[EXPECTED_SQUARES], 0))
    is_shaken = sum(take(accel[MEASURED_SQUARES], 0)) > (3.0 * LEAST_SPEED * leg) ** 2
    if turning < 1e-3 and is_shaken and _disagrees(gyro, 1, 3.0 * LEAST_RATE):  # no shaken trunk is this steady
        return 1, 1, sqrt(turning)
    for axis in (1, 0, 2):
        if not _disagrees(gyro, axis, LEAST_RATE):
            continue
        measured, expected = gyro[MEASURED_SQUARES, axis], gyro[EXPECTED_SQUARES, axis]
        other, factor = _best_fit(gyro, axis)
        if measured < (DEAD if axis == 2 else 0.02) * expected:
            other, factor = axis, factor if other == axis and axis < 2 else 0.0
        elif measured > 100.0 * expected and axis < 2:  # it shakes the robot too hard for a good fit
            other, factor = axis, factor if other == axis else sqrt(measured / max(expected, 1e-6 * measured))
        if other < 0 or (other == axis and 0.55 < factor < 1.8):
            continue
        if axis == 2:  # a foot that spins does not accelerate the IMU, so only plain mistakes are blamed
            is_reversed = other == 2 and -1.33 < factor < -0.75 and not is_yaw_proven
            if gyro[MISSES, axis] > 2.0 * LEAST_WINDOWS and (factor == 0.0 or abs(factor) > 20.0 or is_reversed):
                return axis, other, factor
            continue
        # Pitch moves the IMU along x, and roll along y. A turned IMU has its accelerometer turned too.
        along = 1 - axis
        shown = misfit(accel, along, 1.0, along)
        if other == axis and -1.33 < factor < -0.75:
            shown = min(shown, misfit(accel, along, -1.0, along))
        elif other == along:
            shown = min(shown, misfit(accel, axis, 1.0, along), misfit(accel, axis, -1.0, along))
        # A trunk that is held level on a rocking foot turns less than its legs too, so that needs a second proof.
        is_plain = not (other == axis and 0.0 <= factor < 1.0) or shown < 0.3 * accel[EXPECTED_SQUARES, along]
        if is_plain and shown < WITNESS_SHARE * accel[ROCKING_SQUARES, along]:
            return axis, other, factor
    return -1, 0, 0.0


@kernel
def judge_accelerometer(statistics: Array, leg: float) -> tuple[int, int, float]:
    """The same for the accelerometer's level axes, where the gyro shows that the foot rests."""
    accel = statistics[ACCEL]
    for axis in range(2):
        if _disagrees(accel, axis, LEAST_SPEED * leg):
            other, factor = _best_fit(accel, axis)
            is_dead = accel[MEASURED_SQUARES, axis] < DEAD * accel[EXPECTED_SQUARES, axis]
            rests = accel[ROCKING_SQUARES, axis] < WITNESS_SHARE * misfit(accel, axis, 1.0, axis)
            # A turned IMU has its gyro turned too. Without that witness, a sound robot's lunge can look the same.
            is_turned = other == 1 - axis and _best_fit(statistics[GYRO], other)[0] == axis
            if rests and (is_turned or (other == axis and -1.33 < factor < -0.75)):
                return axis, other, factor
            if rests and is_dead:
                return axis, axis, 0.0
    return -1, 0, 0.0


@kernel
def suspect_scale(gyro: Array) -> tuple[int, float]:
    """The axis, or -1, and the factor of a gyro that reads faster than any trunk turns. One window is enough."""
    measured, expected = sum(take(gyro[MEASURED_SQUARES], 0)), sum(take(gyro[EXPECTED_SQUARES], 0))
    factor = sqrt(measured / max(expected, 1e-6 * measured, 1e-12))
    if measured > WILD_RATE**2 and factor > 20.0:
        return int(gyro[MEASURED_SQUARES].argmax()), factor
    return -1, 0.0


@also_in_kernels
def agreement(statistics: Array, axis: int) -> float:
    """From -1 to 1: how well one sensor's axis has followed the legs, over the long memory. Few votes give about 0."""
    return statistics[AGREEMENT, axis] / (statistics[VOTES, axis] + LEAST_WINDOWS)


@kernel
def suspect_axis(statistics: Array, axes: int, least: float) -> tuple[int, int, float]:
    """As `judge_gyro`, for either sensor, but on evidence that is too weak to stop a robot on.

    A wrong IMU can shake a robot off its feet within a few windows, after which nothing can be proved.
    """
    for axis in range(axes):
        is_tried = statistics[VOTES, axis] > LEAST_WINDOWS and statistics[EXPECTED_SQUARES, axis] > (0.5 * least) ** 2
        if is_tried and agreement(statistics, axis) < 0.15:
            other, factor = _best_fit(statistics, axis)
            is_reversed = -1.6 < factor < -0.55 and agreement(statistics, axis) < -0.15
            if other >= 0 and (other != axis or is_reversed or (axes == 3 and abs(factor) < 0.05)):
                return axis, other, factor
    return -1, 0, 0.0


@kernel
def follow_chain(
    screws: Array, q: Array, legs: Indices, between: Vector, dt: float, leg: float, share: float, chain: Array
) -> None:
    """Add a window to the closed chain's statistics. `screws` holds each coordinate's twist at the root's origin.

    A joint's share of the feet's relative twist is taken at the point `between` them, with lengths in quarter legs.
    """
    count = len(legs)
    shares, residual = np.empty((count, 6)), np.zeros(6)
    for joint in range(count):
        position, screw = q[7 + legs[joint]], screws[6 + legs[joint]]
        rate = chain[SIDE, joint] * (position - chain[LAST_POSITION, joint]) / dt
        chain[LAST_POSITION, joint], chain[RATE, joint] = position, rate
        spin = take(screw, 3)
        put(shares[joint], 0, scaled(4.0 * rate / leg, add(take(screw, 0), cross(spin, between))))
        put(shares[joint], 3, scaled(rate, spin))
        for entry in range(6):
            residual[entry] += shares[joint, entry]
    linear, angular = take(residual, 0), take(residual, 3)
    size = dot(linear, linear) + dot(angular, angular)
    for joint in range(count if share > 0.0 else 0):
        own_linear, own_angular = take(shares[joint], 0), take(shares[joint], 3)
        product = dot(own_linear, linear) + dot(own_angular, angular)
        _add_joint(
            chain, PRODUCT, joint, share, product, dot(own_linear, own_linear) + dot(own_angular, own_angular), size
        )


@kernel
def follow_leg(screws: Array, legs: Indices, side: float, excess: Vector, share: float, chain: Array) -> None:
    """The same for the chain from one foot to the gyro. `excess` is the gyro less the legs' rate, in root axes."""
    for joint in range(len(legs) if share > 0.0 else 0):
        # The pitch joints move together and about one axis, so the gyro cannot tell them apart.
        if chain[SIDE, joint] == side and chain[PITCHES, joint] == 0.0:
            own = scaled(side * chain[RATE, joint], take(screws[6 + legs[joint]], 3))
            _add_joint(chain, LEG_PRODUCT, joint, share, dot(own, excess), dot(own, own), dot(excess, excess))


@kernel
def _add_joint(chain: Array, row: int, joint: int, share: float, product: float, square: float, size: float) -> None:
    chain[row, joint] += share * product
    chain[row + 1, joint] += share * square
    chain[row + 2, joint] += share * size
    chain[row + 3, joint] += min(size, 4.0 * square) > LEAST_RATE**2
    if square > LEAST_RATE**2 and chain[row - 1, joint] < PROOF:
        is_borne_out, is_opposed = size < 0.25 * square, product > square
        chain[row - 1, joint] = clamp(chain[row - 1, joint] + is_borne_out - is_opposed, 0.0, PROOF)


@kernel
def judge_chain(chain: Array, row: int, windows: float, unexplained: float) -> int:
    """The joint whose reversed sign explains why a chain does not close, or -1."""
    for joint in range(chain.shape[1]):
        product, square, residual = chain[row, joint], chain[row + 1, joint], chain[row + 2, joint]
        is_trusted = chain[row - 1, joint] > 0.0 or chain[LEG_PRODUCT - 1, joint] == PROOF
        is_clear = chain[row + 3, joint] > windows and residual > LEAST_RATE**2 and not is_trusted
        # A joint that truly turns the other way leaves twice its own share.
        if is_clear and residual - 4.0 * product + 4.0 * square < unexplained * residual:
            return joint
    return -1
