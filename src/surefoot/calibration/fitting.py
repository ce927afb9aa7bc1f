"""From logs to estimates, and from those to a config."""

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from surefoot.calibration.delay import fit_delay
from surefoot.calibration.estimate import AS_WRITTEN, Estimate
from surefoot.calibration.imu import fit_biases, fit_mounting
from surefoot.calibration.joints import JointFits, fit_joints
from surefoot.calibration.mass import fit_mass
from surefoot.calibration.samples import sort_stretches
from surefoot.errors import InputError
from surefoot.io.logs.log import Log, listed
from surefoot.model.calibration import VECTOR_KEYS
from surefoot.model.config import Config
from surefoot.model.config_writer import config_text
from surefoot.model.robot import Robot

UNITS = {
    "delay": "s", "gyro_bias": "rad/s", "accel_bias": "m/s²", "imu_mounting": "rad", "mass": "kg", "com_offset": "m",
    "friction": "N m", "damping": "N m s/rad", "rotor_inertia": "kg m²", "torque_scale": "",
}  # fmt: skip
_UNKNOWN_TILT = 0.015  # rad


def calibrate(robot: Robot, logs: Sequence[Log]) -> list[Estimate]:
    """Everything that a config can hold, each found or refused. A log may be of hanging, of standing or of both."""
    data = robot.full_model.createData()
    found = sort_stretches(robot, logs, data)
    if not (found.still or found.moving or found.standing):
        raise InputError(
            f"in {found.seconds:.1f} s of {', '.join(str(log.path) for log in logs)} the robot neither hangs nor "
            "stands on all its feet for a second or more, with its joints and its IMU read"
        )
    delay = fit_delay(found.moving or found.standing)
    if found.moving:
        fits = fit_joints(robot, found.moving, delay, data)
    else:
        fits = JointFits.unknown(robot)
        why = "the robot does not move while it hangs"
        fits.estimates += [
            Estimate(key, refusal=why) for key in ("friction", "damping", "rotor_inertia", "torque_scale")
        ]
    mounting = fit_mounting(robot, found.moving, found.standing, fits, data)
    of_imu = [*fit_biases([*found.still, *found.standing]), mounting]
    if found.standing:
        imu = replace(robot.calibration, **{entry.key: entry.value for entry in of_imu if not entry.refusal})  # type: ignore[arg-type]
        masses = fit_mass(robot, found.standing, fits, imu, float(mounting.sigma or _UNKNOWN_TILT), data)
    else:
        masses = [Estimate(key, refusal="that needs a log of standing") for key in ("mass", "com_offset")]
    return [delay, *of_imu, *masses, *fits.estimates]


def shown(estimate: Estimate) -> str:
    """The value and its standard deviation."""
    if estimate.value is None:
        return ""
    value, sigma = (
        " ".join(f"{x + 0.0:.{digits}g}" for x in np.atleast_1d(part))
        for part, digits in ((estimate.value, 4), (np.max(estimate.sigma), 2))
    )
    return f"{value} ± {sigma} {UNITS[estimate.key]}".strip()


def summary_rows(estimates: Sequence[Estimate]) -> list[tuple[str, str, str, str]]:
    """Rows of key, joint, value and refusal. Joints that are refused for the same reason share one."""
    rows, refused = [], defaultdict(list)
    for estimate in sorted(estimates, key=lambda estimate: list(UNITS).index(estimate.key)):
        if estimate.refusal and estimate.joint:
            refused[estimate.key, estimate.refusal].append(estimate.joint)
        else:
            rows.append((estimate.key, estimate.joint, shown(estimate), estimate.refusal))
    return rows + [(key, listed(joints, 2), "", why) for (key, why), joints in refused.items()]


def calibrated_config(robot: Robot, given: Config, estimates: Sequence[Estimate]) -> str:
    """The given config with what was found, and in comments how sure each value is. The rest stays as it was."""
    config, notes = deepcopy(given), []
    for estimate in estimates:
        name = f"{estimate.key} of {estimate.joint!r}" if estimate.joint else estimate.key
        if estimate.refusal == AS_WRITTEN and estimate.joint:
            config.joints.get(estimate.joint, {}).pop(estimate.key, None)
        if estimate.refusal or estimate.value is None:
            continue
        value = [float(f"{x:.5g}") for x in np.atleast_1d(estimate.value)]
        notes.append(f"#   {name}: {shown(estimate)}")
        if estimate.joint:
            config.joints.setdefault(estimate.joint, {})[estimate.key] = value[0]
        elif estimate.key == "delay":
            config.settings["delay"] = value[0]
            robot = replace(robot, settings=replace(robot.settings, delay=value[0]))
        else:
            setattr(config.calibration, estimate.key, np.array(value) if estimate.key in VECTOR_KEYS else value[0])
    return "\n".join(
        [config_text(robot, config), "# Found by surefoot calibrate, each with its standard deviation:", *notes, ""]
    )
