"""Each joint's friction, rotor inertia and torque scale, from a hanging robot's motion.

    τ = γ Σ (1 + μ_link) τ_link(q, v, a) + c sign(v) + b v + I a + offset

The motor's gain γ and each link's error of mass μ are fitted too, under priors, so that they widen the uncertainty
of whatever they could be mistaken for.
"""

from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.calibration.estimate import AS_WRITTEN, Estimate, posterior
from surefoot.calibration.samples import MOVING, Stretch
from surefoot.model.calibration import trunk_of
from surefoot.model.robot import Robot

GAIN_SIGMA, MASS_SIGMA = 0.06, 0.06
"""By how much a motor's torque constant, and a link's mass, commonly differ from the data sheet."""
_SHAPE_SIGMA = 0.02  # of a link's inertia, which a factor on its mass does not mend
_TRUNK_SIGMA = 0.2  # likewise for the trunk, which may carry a payload
_FRICTION_SHAPE = np.array([0.03, 0.003])  # shares of the friction that may pass for damping, and for inertia
_LEAST_SAMPLES = 15  # in each direction
_BRISK_SHARE = 0.35  # of a joint's top speed: below it, friction may not have built up
_CREEP_SPEED = 0.4  # rad/s; a slower joint whose torque rises with its speed has not broken free
_CORRELATED = 10.0  # samples over which a residual lasts
_SAME_SCALE, _SAME_SCALE_BY_WEIGHT = 0.1, 0.35
_FRICTION, _DAMPING, _ROTOR, _OFFSET, _GAIN = range(5)


@dataclass
class JointFits:
    """The estimates, and what the other fits need, by joint. A sigma is infinite where no fit was made."""

    scales: Array
    gains: Array
    """What a drive reports for each N m that it gives, once its scale is taken out, and its sigma."""
    offsets: Array
    """The constant torque that nothing explains, and its sigma."""
    friction: Array
    couplings: Array
    """Joints x 3: the torque for each m/s² of the root link."""
    estimates: list[Estimate] = field(default_factory=list)

    @staticmethod
    def unknown(robot: Robot) -> "JointFits":
        """What the config says, before any fit."""
        ones, friction = np.ones(len(robot.joint_names)), robot.actuators.friction
        gains, offsets = np.outer([1.0, GAIN_SIGMA], ones), np.outer([0.0, np.inf], ones)
        friction = np.where(friction > 0, friction, 0.02 * robot.effort_limits)
        return JointFits(robot.calibration.torque_scales.copy(), gains, offsets, friction, np.zeros((len(ones), 3)))


def fit_joints(robot: Robot, stretches: list[Stretch], delay: Estimate, data: pin.Data) -> JointFits:
    """`stretches` are of a robot that hangs and moves."""
    fits, model = JointFits.unknown(robot), robot.full_model
    trunk = trunk_of(model, [model.frames[foot.frame].parentJoint for foot in robot.feet])
    links, inertias, couplings = _link_torques(robot, stretches, data)
    fits.couplings[:] = couplings
    speeds = np.vstack([stretch.speeds for stretch in stretches])
    accelerations = np.vstack([stretch.smooth(stretch.position, 2) for stretch in stretches])
    reported = np.vstack([stretch.smooth(stretch.effort) for stretch in stretches])
    commanded = np.vstack([stretch.smooth(_drive_law(stretch, delay)) for stretch in stretches])
    later = np.vstack([stretch.smooth(_drive_law(stretch, delay, 1.0)) for stretch in stretches])
    drive_gains = np.nan_to_num(np.max([stretch.commands[-1, 3:] for stretch in stretches], axis=0))
    for joint, name in enumerate(robot.joint_names):
        if name in robot.mimic_joints:
            continue
        speed, acceleration = speeds[:, joint], accelerations[:, joint]
        torque, scale, by_law = _choose_torque(
            name, reported[:, joint], commanded[:, joint], later[:, joint], robot.effort_limits[joint]
        )
        # Near a reversal the joint sticks, and its friction is anything up to the limit.
        top_speed = float(np.percentile(np.abs(speed), 95))
        slowest = np.maximum(MOVING + 0.06 * np.abs(acceleration), _BRISK_SHARE * top_speed)
        sliding = (np.abs(speed) > slowest) & np.isfinite(torque)
        if min((speed[sliding] > 0).sum(), (speed[sliding] < 0).sum()) < _LEAST_SAMPLES:
            why = (
                "it did not move both ways" if np.isfinite(torque).any() else "the log has neither torques nor commands"
            )
            fits.estimates += _refused(name, why)
        else:
            own = links[sliding, joint][:, np.array(model.subtrees[2 + joint]) - 1]
            columns = np.column_stack([np.sign(speed), speed, acceleration, np.ones(len(speed))])[sliding]
            columns = np.column_stack([columns, own.sum(axis=1), own])
            if scale.value is None and not by_law:
                scale = _scale_by_weight(name, columns, torque[sliding], robot.effort_limits[joint])
                torque = torque / (scale.value if scale.value is not None and not scale.refusal else 1.0)
            mean, sigma = _regress(columns, torque[sliding], robot.effort_limits[joint], GAIN_SIGMA)
            shape = _TRUNK_SIGMA if 2 + joint in model.supports[trunk] else _SHAPE_SIGMA
            # With the drive's law for the torque, an error of the delay passes for damping and for inertia.
            doubts = by_law * drive_gains[:, joint] * delay.sigma + [0.0, shape * inertias[joint]]
            doubts += abs(mean[_FRICTION]) * _FRICTION_SHAPE / np.abs(columns[:, [_DAMPING, _ROTOR]]).mean(axis=0)
            sigma[[_DAMPING, _ROTOR]] = np.hypot(sigma[[_DAMPING, _ROTOR]], doubts)
            fits.gains[:, joint], fits.offsets[:, joint] = (
                (1 + mean[_GAIN], sigma[_GAIN]),
                (mean[_OFFSET], sigma[_OFFSET]),
            )
            fits.friction[joint] = abs(mean[_FRICTION])
            fits.estimates += _actuator_estimates(name, mean, sigma, robot.effort_limits[joint], top_speed)
        fits.estimates.append(scale)
        if scale.value is not None:
            fits.scales[joint] = 1.0 if scale.refusal else scale.value
    return fits


def _link_torques(robot: Robot, stretches: list[Stretch], data: pin.Data) -> tuple[Array, Array, Array]:
    """Samples x joints x bodies: what each body's motion takes. Then the mass matrix's diagonal and coupling."""
    model, known = robot.full_model, robot.calibration
    parameters = np.array([inertia.toDynamicParameters() for inertia in model.inertias[1:]])
    correction = pin.exp3(known.imu_mounting), np.r_[known.gyro_bias, known.accel_bias]
    torques = []
    for stretch in stretches:
        for q, v, a in stretch.motions(robot, data, *correction):
            regressor = pin.computeJointTorqueRegressor(model, data, q, v, a)[6:]
            torques.append(
                np.einsum("jbp,bp->jb", regressor.reshape(len(regressor), -1, 10), parameters).astype(np.float32)
            )
    mass_matrix = pin.crba(model, data, robot.full_stance())
    return np.array(torques), np.diag(mass_matrix)[6:].copy(), mass_matrix[:3, 6:].T.copy()


def _drive_law(stretch: Stretch, delay: Estimate, periods_later: float = 0.0) -> Array:
    """The torque that the commands asked for, at each reading. NaN where it is unknown."""
    if delay.value is None:
        return stretch.position * np.nan
    # A command holds for a period, so on average it is half a period older.
    whole, part = divmod(float(delay.value) / stretch.period + 0.5 + periods_later, 1.0)
    rows = np.arange(len(stretch.position)) - int(whole)
    acting = (1 - part) * stretch.commands[rows.clip(0)] + part * stretch.commands[(rows - 1).clip(0)]
    target, speed, effort, stiffness, damping = acting.swapaxes(0, 1)
    law = effort + stiffness * (target - stretch.position)
    law += damping * (speed - np.gradient(stretch.position, stretch.period, axis=0))
    return np.where(stiffness > 0, law, np.nan)


def _choose_torque(
    name: str, reported: Array, commanded: Array, later: Array, limit: float
) -> tuple[Array, Estimate, bool]:
    """The motor's torque, the scale of its readings, and whether the torque is the commanded one."""
    both = np.isfinite(reported + commanded + later)
    if both.sum() < 2 * _LEAST_SAMPLES or commanded[both].std() < 1e-4 * limit:
        by_law = not np.isfinite(reported).any()
        why = "the drive reports no torque" if by_law else "it did not move both ways"
        return commanded if by_law else reported, Estimate("torque_scale", name, refusal=why), by_law
    # What an error of the delay could explain is taken out of both.
    timing = np.column_stack([np.ones(len(later)), later - commanded])[both]
    torques = np.column_stack([commanded, reported])[both]
    (variance, covariance), (_, spread) = np.cov((torques - timing @ np.linalg.lstsq(timing, torques, rcond=None)[0]).T)
    fit = covariance**2 / max(variance * spread, 1e-300)
    if fit < 0.7:  # as with a sensor behind the gears, which does not feel their friction
        return commanded, Estimate("torque_scale", name, refusal="its readings do not follow its commands"), True
    scale = float(covariance / variance)
    sigma = abs(scale) * float(np.hypot(np.sqrt(max(1 / fit - 1, 0.0) * _CORRELATED / both.sum()), 1 - fit))
    estimate = _judged_scale(name, scale, sigma, _SAME_SCALE)
    return reported / (1.0 if estimate.refusal or estimate.value is None else estimate.value), estimate, False


def _scale_by_weight(name: str, columns: Array, torque: Array, limit: float) -> Estimate:
    """Without commands, only the links' weight and inertia give the scale; and friction opposes motion."""
    mean, sigma = _regress(columns[:, : _GAIN + 1], torque, 10 * max(limit, torque.std()), 1e4)
    scale = 1 + mean[_GAIN]
    if sigma[_GAIN] < 0.1 * abs(scale) and scale * mean[_FRICTION] > -3 * abs(scale) * sigma[_FRICTION]:
        return _judged_scale(name, scale, float(np.hypot(sigma[_GAIN], 0.1 * scale)), _SAME_SCALE_BY_WEIGHT)
    if mean[_FRICTION] < -max(5 * sigma[_FRICTION], 0.002 * limit):
        return Estimate("torque_scale", name, -1.0, _SAME_SCALE_BY_WEIGHT)
    return Estimate("torque_scale", name, refusal="without commands, its load is too light to show it")


def _judged_scale(name: str, scale: float, sigma: float, tolerance: float) -> Estimate:
    if abs(abs(scale) - 1) > max(tolerance, 3 * sigma):
        return Estimate("torque_scale", name, scale, sigma)
    return (
        Estimate("torque_scale", name, -1.0, sigma)
        if scale < 0
        else Estimate("torque_scale", name, scale, sigma, AS_WRITTEN)
    )


def _regress(columns: Array, torque: Array, limit: float, gain_sigma: float) -> tuple[Array, Array]:
    """The parameters and their standard deviations. Knocks, which give large residuals, count for less."""
    priors = np.r_[limit, limit, limit, limit, gain_sigma, np.full(columns.shape[1] - _GAIN - 1, MASS_SIGMA)]
    target, noise = torque - columns[:, _GAIN], np.full(len(torque), 0.01 * limit)
    for _ in range(4):
        mean, covariance = posterior(columns / noise[:, None], target / noise, priors)
        residuals = np.abs(target - columns @ mean)
        typical = max(1.5 * float(np.median(residuals)), 1e-5 * limit)
        noise = np.sqrt(_CORRELATED) * np.maximum(typical, residuals / 2)
    return mean, np.sqrt(np.diag(covariance))


def _refused(name: str, why: str) -> list[Estimate]:
    return [Estimate(key, name, refusal=why) for key in ("friction", "damping", "rotor_inertia")]


def _actuator_estimates(name: str, mean: Array, sigma: Array, limit: float, top_speed: float) -> list[Estimate]:
    """Each is in the torques that the drive is asked for, which is what a controller needs."""
    if top_speed < _CREEP_SPEED and (mean[_DAMPING] - 2 * sigma[_DAMPING]) * top_speed > 0.4 * mean[_FRICTION]:
        return _refused(name, "it only crept, and did not break free of its friction")
    estimates = []
    # The largest sigma, as a share of the value; and a sigma so small that any value will do.
    keys = {
        "friction": (_FRICTION, 0.2, 5e-4 * limit),
        "damping": (_DAMPING, 0.35, 0.0),
        "rotor_inertia": (_ROTOR, 0.35, 0.0),
    }
    for key, (index, share, negligible) in keys.items():
        value, doubt = float(mean[index]), float(np.hypot(sigma[index], GAIN_SIGMA * mean[index]))
        shown = doubt < max(share * value, negligible) and value > -3 * negligible
        estimates.append(
            Estimate(key, name, max(value, 0.0), doubt, "" if shown else "the motion does not show it clearly")
        )
    return estimates
