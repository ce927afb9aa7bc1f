"""The mass and the level offset of the centre of mass, from the mean forces of a robot that stands.

The equation of motion is averaged over the log. Its unknowns are the feet's mean wrenches, a payload on the trunk, and
under priors each motor's gain. Foot sensors, where there are any, measure the wrenches; otherwise the legs' torques do.
"""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.calibration.estimate import AS_WRITTEN, Estimate, posterior
from surefoot.calibration.imu import ZERO_SIGMA
from surefoot.calibration.joints import MASS_SIGMA, JointFits
from surefoot.calibration.samples import MOVING, Stretch
from surefoot.model.calibration import Calibration, trunk_of
from surefoot.model.robot import Robot

_SENSOR_SIGMA = 0.005  # of a foot's load, and of that times half a leg
_MOMENT_SIGMA = 0.05  # leg lengths by which a payload may move the centre of mass
_WORST_MASS_SIGMA, _WORST_OFFSET_SIGMA = 0.05, 0.03  # of the mass, and of the centre's height


def fit_mass(
    robot: Robot, stretches: list[Stretch], fits: JointFits, imu: Calibration, tilt_sigma: float, data: pin.Data
) -> list[Estimate]:
    """`imu` is what the controller will correct the IMU by, and `tilt_sigma` how wrong that may leave it."""
    model, scale, feet = robot.full_model, robot.scale, len(robot.feet)
    legs = np.unique(np.concatenate([robot.active[foot.joints] for foot in robot.feet]))
    rows = np.r_[np.arange(6), 6 + legs]
    regressor, jacobian = _mean_equation(robot, stretches, imu, data)
    regressor, jacobian = regressor[rows].reshape(len(rows), -1, 10), jacobian[:, rows]
    rigid = np.einsum("rbp,bp->rb", regressor, [inertia.toDynamicParameters() for inertia in model.inertias[1:]])
    trunk = trunk_of(model, [model.frames[foot.frame].parentJoint for foot in robot.feet])

    speeds = np.vstack([stretch.speeds for stretch in stretches])[:, legs]
    friction = fits.friction[legs] * np.clip(speeds / MOVING, -1, 1).mean(axis=0)
    reported = np.vstack([stretch.effort for stretch in stretches]).mean(axis=0)[legs] / fits.scales[legs]
    torque, gains = np.nan_to_num(reported - friction) / fits.gains[0, legs], fits.gains[1, legs]
    load = scale.weight / feet
    # A joint that never slides may rest anywhere within its friction. A wrong zero moves the lever of the load.
    stuck = np.clip(1 - 3 * (np.abs(speeds) > MOVING).mean(axis=0), 0.2, 1.0) * fits.friction[legs] / 2
    noise = np.sqrt((gains * torque) ** 2 + stuck**2 + (ZERO_SIGMA * load * scale.leg_length / 2) ** 2)
    noise = np.r_[np.full(6, 1e-4 * scale.weight), np.where(np.isnan(reported), np.inf, noise)]

    # The payload's mass and first moment, the legs' links' errors of mass, and the wrenches.
    columns = np.hstack([regressor[:, trunk - 1, :4], rigid[:, 1 + legs], -jacobian.T])
    target = np.r_[np.zeros(6), torque] - rigid.sum(axis=1)
    priors = np.r_[
        scale.mass, np.full(3, _MOMENT_SIGMA * scale.mass * scale.leg_length), np.full(len(legs), MASS_SIGMA)
    ]
    # Feet press against each other only lightly.
    priors = np.r_[priors, np.tile(load * np.array([0.3, 0.3, 10, *[scale.sole_length + 1e-3] * 3]), feet)]
    columns, target = columns / noise[:, None], target / noise
    sensed, weights = _sensed(robot, stretches)
    measures = np.hstack([np.zeros((6 * feet, 4 + len(legs))), sensed[1] * weights[:, None]])
    mean, covariance = posterior(np.vstack([columns, measures]), np.r_[target, sensed[0] * weights], priors)

    # In the stance: the whole mass, then its first moment about the URDF's centre.
    centre = pin.centerOfMass(model, data, robot.full_stance()).copy()
    written, effects = pin.computeTotalMass(model), np.zeros((4, len(mean)))
    effects[:, 0], effects[1:, 1:4] = np.r_[1.0, data.oMi[trunk].translation - centre], data.oMi[trunk].rotation
    for column, body in enumerate((2 + legs).tolist(), start=4):
        inertia = model.inertias[body]
        effects[:, column] = inertia.mass * np.r_[1.0, data.oMi[body].act(inertia.lever) - centre]
    found, sigmas = effects @ mean, np.sqrt(np.abs(np.diag(effects @ covariance @ effects.T)))
    mass = written + float(found[0])
    if not weights.any() and np.isnan(reported).all():
        return [Estimate(key, refusal="the log has neither torques nor foot sensors") for key in ("mass", "com_offset")]
    if not (0.5 < mass / written < 2.0 and sigmas[0] < _WORST_MASS_SIGMA * mass):
        why = "the legs' torques do not show it clearly: let the robot sway, bend its knees more, or add foot sensors"
        return [Estimate("mass", value=mass, sigma=float(sigmas[0]), refusal=why), Estimate("com_offset", refusal=why)]
    offset = np.r_[found[1:3] / mass, 0.0]
    doubt = np.r_[np.hypot(sigmas[1:3] / mass, tilt_sigma * scale.com_height), 0.0]
    refusal = "" if (np.abs(offset) > 1.5 * doubt).any() else AS_WRITTEN
    if doubt.max() > _WORST_OFFSET_SIGMA * scale.com_height:
        refusal = "the forces do not show it clearly"
    return [
        Estimate("mass", value=mass, sigma=float(sigmas[0])),
        Estimate("com_offset", value=offset, sigma=doubt, refusal=refusal),
    ]


def _mean_equation(robot: Robot, stretches: list[Stretch], imu: Calibration, data: pin.Data) -> tuple[Array, Array]:
    """The mean regressor of the bodies' parameters, and the soles' mean Jacobian, each in its own frame."""
    model, count = robot.full_model, 0
    regressor, jacobian = np.zeros((model.nv, 10 * (model.njoints - 1))), np.zeros((6 * len(robot.feet), model.nv))
    for stretch in stretches:
        for q, v, a in stretch.motions(robot, data, pin.exp3(imu.imu_mounting), np.r_[imu.gyro_bias, imu.accel_bias]):
            count += 1
            regressor += pin.computeJointTorqueRegressor(model, data, q, v, a)
            pin.computeJointJacobians(model, data, q)
            jacobian += np.vstack([pin.getFrameJacobian(model, data, foot.frame, pin.LOCAL) for foot in robot.feet])
    return regressor / count, jacobian / count


def _sensed(robot: Robot, stretches: list[Stretch]) -> tuple[tuple[Array, Array], Array]:
    """The sensors' mean wrenches and the map to them from those at the soles; and the weights, 0 if not measured."""
    frames, feet = robot.full_model.frames, len(robot.feet)
    wrenches = np.nan_to_num(np.vstack([stretch.wrenches for stretch in stretches]).mean(axis=0)).ravel()
    soles_to_links = np.zeros((6 * feet, 6 * feet))
    for index, foot in enumerate(robot.feet):
        sole, place = frames[foot.frame], slice(6 * index, 6 * index + 6)
        soles_to_links[place, place] = frames[sole.parentFrame].placement.actInv(sole.placement).dualAction
    sigmas = _SENSOR_SIGMA * robot.scale.weight / feet * np.tile(np.repeat([1.0, robot.scale.leg_length / 2], 3), feet)
    return (wrenches, soles_to_links), (wrenches != 0) / sigmas
