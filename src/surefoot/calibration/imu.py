"""The IMU's biases, and the tilt of its mounting."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.calibration.estimate import AS_WRITTEN, Estimate, posterior
from surefoot.calibration.joints import JointFits
from surefoot.calibration.samples import Stretch
from surefoot.model.calibration import trunk_of
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY

ZERO_SIGMA = 0.006
"""By how much an encoder's zero is commonly wrong, rad."""
_STILL_SPIN, _STILL_SPEED = 0.03, 0.05  # rad/s of the body, and of any joint
_WORST_GYRO_SIGMA, _WORST_TILT_SIGMA, _LARGEST_TILT = 0.002, 0.02, 0.25
_BIAS_TILT = 0.004  # rad: a level accelerometer's bias cannot be told from a tilt
_TORQUE_OFFSET = 0.001  # of the effort limit


def fit_biases(stretches: list[Stretch]) -> list[Estimate]:
    """From the stretches of stillness. A swing on the rope shows in the scatter of each second's mean."""
    still = [
        stretch for stretch in stretches
        if stretch.smooth(stretch.imu)[:, :3].std(axis=0).max() < _STILL_SPIN
        and np.percentile(np.abs(stretch.speeds), 90, axis=0).max() < _STILL_SPEED
    ]  # fmt: skip
    pieces = [np.array_split(stretch.imu, max(round(len(stretch.imu) * stretch.period), 1)) for stretch in still]
    means = np.array([second.mean(axis=0) for seconds in pieces for second in seconds])
    if len(means) < 3:
        return [Estimate(key, refusal="the robot is not still for 3 s") for key in ("gyro_bias", "accel_bias")]
    gyro, sigma = means[:, :3].mean(axis=0), means[:, :3].std(axis=0, ddof=1) / np.sqrt(len(means))
    turning = sigma.max() > _WORST_GYRO_SIGMA or np.abs(gyro).max() > 0.1
    # Only the bias along gravity changes the reading's length.
    lengths, up = np.linalg.norm(means[:, 3:], axis=1), means[:, 3:].mean(axis=0)
    excess, doubt = lengths.mean() - GRAVITY, lengths.std(ddof=1) / np.sqrt(len(means))
    up /= max(np.linalg.norm(up), 1e-9)
    wrong = f"the accelerometer reads {lengths.mean():.2f} m/s² at rest: mend its scale" if abs(excess) > 1.0 else ""
    return [
        Estimate("gyro_bias", value=gyro, sigma=sigma, refusal="the robot turns on its rope" if turning else ""),
        Estimate("accel_bias", value=excess * up, sigma=doubt * np.abs(up), refusal=wrong),
    ]


def fit_mounting(
    robot: Robot, moving: list[Stretch], standing: list[Stretch], fits: JointFits, data: pin.Data
) -> Estimate:
    """Two things know the vertical besides the IMU: the weight of hanging limbs, and soles on a level floor."""
    model, known = robot.full_model, robot.calibration
    frame, mounting = model.getFrameId(robot.imu_link, pin.FrameType.BODY), pin.exp3(known.imu_mounting)
    tilts, weights = [], []
    for stretches in (moving, standing):
        if not stretches or (stretches is standing and any(foot.radius for foot in robot.feet)):
            continue
        q = np.r_[0, 0, 0, 0, 0, 0, 1.0, np.mean([stretch.position.mean(axis=0) for stretch in stretches], axis=0)]
        pin.framesForwardKinematics(model, data, q)
        imu_to_root = data.oMf[frame].rotation
        felt = (
            imu_to_root
            @ mounting
            @ (np.mean([s.imu[:, 3:].mean(axis=0) for s in stretches], axis=0) - known.accel_bias)
        )
        felt /= max(np.linalg.norm(felt), 1e-9)
        if stretches is standing:
            up = np.mean([data.oMf[foot.frame].rotation[:, 2] for foot in robot.feet], axis=0)
            sigma = ZERO_SIGMA * np.sqrt(3 / len(robot.feet))  # three joints of each leg pitch
        else:
            up, sigma = _up_by_weight(robot, felt, fits)
        if np.arctan2(np.linalg.norm(np.cross(felt, up)), felt @ up) > _LARGEST_TILT and sigma < 5 * _WORST_TILT_SIGMA:
            return Estimate("imu_mounting", refusal="it is off by over 14°: mend the IMU's link in the URDF")
        tilts.append(np.cross(felt, up / np.linalg.norm(up)) @ imu_to_root)
        weights.append(sigma**-2)
    if not sum(weights) > _WORST_TILT_SIGMA**-2:
        return Estimate(
            "imu_mounting", refusal="nothing else shows the vertical: add a log of standing on a level floor"
        )
    turn = pin.log3(pin.exp3(np.average(tilts, axis=0, weights=weights)) @ mounting)
    sigma = float(np.hypot(sum(weights) ** -0.5, _BIAS_TILT))
    return Estimate(
        "imu_mounting", value=turn, sigma=sigma, refusal="" if np.linalg.norm(turn) > 1.5 * sigma else AS_WRITTEN
    )


def _up_by_weight(robot: Robot, felt: Array, fits: JointFits) -> tuple[Array, float]:
    """The vertical, in the root link's frame, that explains the joints' constant torques; and its sigma."""
    model, fitted = robot.full_model, np.isfinite(fits.offsets[1])
    trunk = trunk_of(model, [model.frames[foot.frame].parentJoint for foot in robot.feet])
    fitted[[joint - 2 for joint in model.supports[trunk] if joint > 1]] = False  # they bear any payload, and the rope
    level = np.linalg.svd(felt[None])[2][1:]
    levers = GRAVITY * fits.couplings[fitted] @ level.T
    # The zeros of the joints above a limb, and errors in its links' centres, tilt it as well.
    noise = np.sqrt(
        fits.offsets[1, fitted] ** 2 + 3 * ZERO_SIGMA**2 * (levers**2).sum(axis=1)
        + (_TORQUE_OFFSET * robot.effort_limits[fitted]) ** 2
    )  # fmt: skip
    tilt, covariance = posterior(levers / noise[:, None], fits.offsets[0, fitted] / noise, np.ones(2))
    return felt + tilt @ level, float(np.sqrt(np.diag(covariance).max()))
