"""Each check looks at a block for one kind of trouble, and adds what it finds to the findings."""

from dataclasses import dataclass
from math import cos, radians

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.evaluation.logs.blocks import Block
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY

MOST_FINDINGS = 200
GAP_PERIODS, SHORTEST_GAP = 3.0, 0.01  # a gap is longer than both; s
SATURATED, SATURATED_FOR = 0.98, 0.02  # of the effort limit; s
CLIPPED_READINGS, LEAST_CLIPPED = 3, (4.0, 1.9 * GRAVITY)  # the smallest full scales of gyros and accelerometers
LOADED, SLIP = 0.6, 0.04  # of a standing foot's load; leg lengths
SHAKING_FREQUENCY = 6.0  # Hz; no gait is as quick
SHAKING_SPEEDS, SHAKING_SHARE = (0.3, 0.15), 0.6  # of a joint and of the gyro, rad/s; of the power above 3 Hz
FALLEN = radians(60)


@dataclass
class Finding:
    """The first time that something went wrong, and how often it did."""

    time: float
    kind: str
    text: str
    count: int = 1


class Findings:
    """At most one for each kind and subject."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], Finding] = {}

    def add(self, time: float, kind: str, subject: str, text: str, count: int = 1) -> None:
        """Of a known kind and subject, it only counts."""
        if known := self._found.get((kind, subject)):
            known.count += count
        elif len(self._found) < MOST_FINDINGS:
            self._found[kind, subject] = Finding(float(time), kind, text, count)

    def in_order(self) -> list[Finding]:
        """The earliest first."""
        return sorted(self._found.values(), key=lambda finding: finding.time)


def onsets(flags: NDArray[np.bool_], length: int = 1) -> NDArray[np.intp]:
    """Where each run of at least this many true values begins."""
    edges = np.diff(flags.astype(int), prepend=0, append=0)
    starts = np.flatnonzero(edges > 0)
    return starts[np.flatnonzero(edges < 0) - starts >= length]


def check_timing(times: Array, period: float, findings: Findings) -> None:
    """`times` begins with the last of the block before."""
    steps = np.diff(times)
    if len(gaps := np.flatnonzero(steps > max(GAP_PERIODS * period, SHORTEST_GAP))):
        findings.add(times[gaps[0]], "gap", "", f"no reading for {1e3 * steps[gaps[0]]:.0f} ms", len(gaps))
    if len(jumps := np.flatnonzero(steps < 0)):
        findings.add(times[jumps[0]], "clock", "back", f"the stamps go back by {-steps[jumps[0]]:.3g} s", len(jumps))
    if len(stuck := onsets(steps == 0, 10)):
        findings.add(times[stuck[0]], "clock", "stuck", "the stamps do not advance", len(stuck))


def check_gaps(block: Block, robot: Robot, findings: Findings) -> None:
    """A sensor that has no values, among readings that do."""
    legs = robot.active[np.concatenate([foot.joints for foot in robot.feet])]
    positions = block.position[:, legs]
    sensors = {
        "the IMU": np.hstack([block.gyro, block.accel]),
        "a leg's encoder": positions[:, np.isfinite(positions).any(axis=0)],
    }
    for name, values in sensors.items():
        if len(starts := onsets(np.asarray(~np.isfinite(values).all(axis=1)))):
            findings.add(block.time[starts[0]], "gap", name, f"{name} has no value", len(starts))


def check_saturation(block: Block, robot: Robot, period: float, findings: Findings) -> None:
    """Torques at their limit, measured or else commanded, and an IMU at the end of its range."""
    target, speed, effort, stiffness, damping = block.command.swapaxes(0, 1)
    asked = effort + stiffness * (target - block.position) + damping * (speed - block.velocity)
    saturated = np.abs(np.where(np.isnan(block.effort), asked, block.effort)) > SATURATED * robot.effort_limits
    for joint in np.flatnonzero(saturated.any(axis=0)):
        if len(starts := onsets(saturated[:, joint], round(SATURATED_FOR / period))):
            name, limit = robot.joint_names[joint], robot.effort_limits[joint]
            text = f"{name} is at its effort limit of {limit:.3g} N m"
            findings.add(block.time[starts[0]], "saturation", name, text, len(starts))
    for name, values, least in zip(("gyro", "accelerometer"), (block.gyro, block.accel), LEAST_CLIPPED, strict=True):
        size = np.nan_to_num(np.abs(values)).max(axis=1)
        if size.max() > least and (clipped := size == size.max()).sum() >= CLIPPED_READINGS:
            text = f"the {name} is clipped at {size.max():.3g}"
            findings.add(block.time[clipped.argmax()], "saturation", name, text)


def check_shaking(block: Block, robot: Robot, period: float, findings: Findings) -> None:
    """One frequency that dominates a joint's speed, or the gyro, for half a second."""
    size = round(0.5 / period)
    if size < 16 or len(block.time) < size:
        return
    count, names = len(block.time) // size, [*robot.joint_names, *(f"the gyro's {axis}" for axis in "xyz")]
    speeds = np.where(np.isnan(block.velocity), np.gradient(block.position, period, axis=0), block.velocity)
    windows = np.nan_to_num(np.hstack([speeds, block.gyro]))[: count * size].reshape(count, size, -1)
    taper, frequencies = np.hanning(size), np.fft.rfftfreq(4 * size, period)
    windows = (windows - windows.mean(axis=1, keepdims=True)) * taper[:, None]
    amplitudes = 2 * np.abs(np.fft.rfft(windows, 4 * size, axis=1)) / taper.sum()
    amplitudes[:, frequencies < SHAKING_FREQUENCY / 2] = 0.0
    peaks, heights = frequencies[amplitudes.argmax(axis=1)], amplitudes.max(axis=1)
    near = np.abs(frequencies[:, None] - peaks[:, None]) < 3.0  # Hz, the taper's main lobe
    narrow = (amplitudes**2 * near).sum(axis=1) > SHAKING_SHARE * (amplitudes**2).sum(axis=1)
    excess = heights / np.repeat(SHAKING_SPEEDS, [len(robot.joint_names), 3]) * narrow * (peaks > SHAKING_FREQUENCY)
    # A step's impact rings for a moment too; shaking goes on into the next window.
    lasting = (excess[:-1] > 1) & (excess[1:] > 1) & (np.abs(np.diff(peaks, axis=0)) < 2.0)
    for window in np.flatnonzero(lasting.any(axis=1)):
        worst = int((excess[window] * lasting[window]).argmax())
        text = f"{names[worst]} shakes at {peaks[window + 1, worst]:.1f} Hz, by {heights[window + 1, worst]:.2f} rad/s"
        findings.add(block.time[window * size], "shaking", names[worst], text)


def check_fall(block: Block, robot: Robot, findings: Findings) -> None:
    """The root link far from its attitude in the stance."""
    if len(starts := onsets(block.base_rotation[:, 2] @ robot.stance_rotation[2] < cos(FALLEN))):
        findings.add(block.time[starts[0]], "fall", "", "the body has tipped by over 60°", count=0)


class SlipCheck:
    """A foot that travels while it bears load."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._planted = np.full((len(robot.feet), 2), np.nan)

    def __call__(self, block: Block, findings: Findings) -> None:
        robot = self._robot
        places = (block.base_position[:, None] + block.soles @ block.base_rotation.swapaxes(1, 2))[..., :2]
        loaded = block.wrenches[..., 2] > LOADED * robot.scale.weight / len(robot.feet)
        for index, foot in enumerate(robot.feet):
            planted = np.full(2, np.nan)
            for start, stop in zip(
                onsets(loaded[:, index]), len(loaded) - onsets(loaded[::-1, index])[::-1], strict=True
            ):
                carried_over = start == 0 and np.isfinite(self._planted[index]).all()
                planted = self._planted[index] if carried_over else places[start, index]
                travel = np.linalg.norm(places[start:stop, index] - planted, axis=1)
                # A few readings are the force estimate's noise, on a foot that swings.
                if (slipping := travel > SLIP * robot.scale.leg_length).sum() > 10:
                    text = f"{foot.link} slides {100 * travel.max():.0f} cm under load"
                    findings.add(block.time[start + slipping.argmax()], "slip", foot.link, text)
                    planted = places[stop - 1, index]
            self._planted[index] = planted if loaded[-1, index] else np.nan
