"""The delay from a reading until its command acts."""

import numpy as np

from surefoot.calibration.estimate import Estimate
from surefoot.calibration.reported_delay import LONGEST_DELAY, ReportedDelay
from surefoot.calibration.samples import Stretch

_CLEAR_PEAK = 6.0  # standard deviations


def fit_delay(stretches: list[Stretch]) -> Estimate:
    """From the reported torques; without them, from when the joints answer a step of their targets."""
    commanded = [stretch for stretch in stretches if np.isfinite(stretch.commands).all(axis=(0, 1)).any()]
    if not commanded:
        return Estimate("delay", refusal="the log holds no commands with their gains, while the robot moves")
    period = commanded[0].period
    commanded = [stretch for stretch in commanded if abs(stretch.period / period - 1) < 0.05]
    reported = ReportedDelay(commanded[0].position.shape[1], period)
    for stretch in commanded:
        reported.add(stretch.position, stretch.velocity, stretch.effort, stretch.commands)
    if found := reported.delay() or _from_motion(commanded, period):
        # A setting of 0 would mean that it is unknown.
        return Estimate("delay", value=min(max(found[0], 1e-4), LONGEST_DELAY), sigma=found[1])
    return Estimate("delay", refusal="neither the torques nor the joints follow the commands clearly enough")


def _from_motion(stretches: list[Stretch], period: float) -> tuple[float, float] | None:
    """A step of the torque is a kink in the speed."""
    lags = int(LONGEST_DELAY / period) + 2
    sums, variance = np.zeros(lags), 0.0
    for stretch in stretches:
        target, speed, effort, stiffness, damping = stretch.commands.swapaxes(0, 1)
        change = np.nan_to_num(np.diff(effort + stiffness * target + damping * speed, axis=0))[1:]
        steps = np.sign(change) * (np.abs(change) > 10 * np.median(np.abs(change), axis=0) + 1e-9)
        speeds = np.where(np.isnan(stretch.velocity), np.gradient(stretch.position, period, axis=0), stretch.velocity)
        kinks = np.diff(speeds, 2, axis=0)
        kinks /= kinks.std(axis=0) + 1e-12
        sums += [np.vdot(steps[:-lags], kinks[lag : lag - lags]) for lag in range(lags)]
        variance += np.abs(steps[:-lags]).sum()
    best = int(sums.argmax())
    if not variance or sums[best] < _CLEAR_PEAK * np.sqrt(variance):
        return None
    near = np.arange(max(best - 1, 0), min(best + 2, lags))
    return max(float(np.average(near, weights=np.maximum(sums[near], 0.0))) - 1.0, 0.0) * period, period / 2
