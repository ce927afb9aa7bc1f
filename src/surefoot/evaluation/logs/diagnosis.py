"""All that a replay shows, gathered block by block in memory that does not grow."""

from contextlib import nullcontext
from math import hypot, sqrt
from pathlib import Path

import numpy as np

from surefoot.arrays import Array
from surefoot.calibration.reported_delay import ReportedDelay
from surefoot.errors import InputError
from surefoot.evaluation.logs import checks
from surefoot.evaluation.logs.blocks import Block, blocks
from surefoot.evaluation.logs.estimates_file import estimates_file
from surefoot.io.logs.log import Log, ModeChange
from surefoot.io.logs.replay import Replay

LEAST_RATE = 95.0  # Hz, a little under the 100 that a driver aims at
LATE_IMU, LATE_COMMANDS = 0.01, 0.025  # s
PLOT_POINTS, MOST_CHANGES = 1500, 200
_DELAY_BLOCKS = 10  # with commands in them: more add nothing


class Diagnosis:
    """Give it each block, then call `finish`."""

    def __init__(self, replay: Replay) -> None:
        self.replay, self.robot = replay, replay.log.robot
        self.findings = checks.Findings()
        self.changes: list[ModeChange] = []
        self.readings, self.start, self.end, self.period, self.longest_gap = 0, 0.0, 0.0, 0.01, 0.0
        self.delay: tuple[float, float] | None = None
        self.truth_error = TruthError()
        self.trace = np.zeros((0, 6 + len(self.robot.feet)))
        """Rows of time, root position, speed, largest share of an effort limit, and each foot's vertical force."""
        self._stride, self._slip = 1, checks.SlipCheck(self.robot)
        self._reported: ReportedDelay | None = None
        self._delay_blocks = 0

    def add(self, block: Block) -> None:
        """Examine the next block."""
        robot, findings = self.robot, self.findings
        if not self.readings:
            steps = np.diff(block.time)
            self.start = self.end = block.time[0]
            self.period = float(np.median(steps[steps > 0])) if (steps > 0).any() else self.period
            self._reported = ReportedDelay(len(robot.joint_names), self.period)
        times = np.r_[self.end, block.time]
        self.end, self.longest_gap = block.time[-1], max(self.longest_gap, np.diff(times).max())
        with np.errstate(all="ignore"):  # a log may hold any number
            checks.check_timing(times, self.period, findings)
            checks.check_gaps(block, robot, findings)
            checks.check_saturation(block, robot, self.period, findings)
            checks.check_shaking(block, robot, self.period, findings)
            checks.check_fall(block, robot, findings)
            self._slip(block, findings)
            if self._reported and self._delay_blocks < _DELAY_BLOCKS and (block.command[:, 3] > 0).any():
                self._delay_blocks += 1
                self._reported.add(block.position, block.velocity, block.effort, block.command)
            self._keep_trace(block)
        for time, fault in block.faults:
            findings.add(time, "sensors", fault, fault)
        self._note_changes(block.changes)
        self.truth_error.add(block.base_position, block.truth)
        self.readings += len(block.time)

    def finish(self) -> None:
        """Add what holds for the whole log."""
        replay, findings = self.replay, self.findings
        self._note_changes(replay.log.last_changes)
        self.delay = self._reported.delay() if self._reported else None
        if self.period > 1 / LEAST_RATE:
            findings.add(self.start, "rate", "", f"the joints are read at {1 / self.period:.3g} Hz; 100 Hz is needed")
        if abs(replay.imu_lag) > LATE_IMU:
            side = "behind" if replay.imu_lag > 0 else "ahead of"
            findings.add(
                self.start, "delay", "IMU", f"the IMU is {1e3 * abs(replay.imu_lag):.0f} ms {side} the encoders"
            )
        if self.delay and self.delay[0] > LATE_COMMANDS:
            findings.add(
                self.start, "delay", "commands", f"commands act {1e3 * self.delay[0]:.0f} ms after their reading"
            )
        if replay.first_difference is not None:
            findings.add(replay.first_difference, "replay", "", "the command is not the recorded one", replay.differing)

    def facts(self) -> list[tuple[str, str]]:
        """The figures, by name."""
        replay, duration = self.replay, self.end - self.start
        delay = f"{1e3 * self.delay[0]:.1f} ± {1e3 * self.delay[1]:.1f} ms" if self.delay else None
        facts = [
            ("Readings", f"{self.readings} in {duration:.1f} s, at {1 / self.period:.0f} Hz"),
            ("Longest gap", f"{1e3 * self.longest_gap:.0f} ms"),
            ("IMU behind the encoders", f"{1e3 * replay.imu_lag:.1f} ms"),
            ("Delay of the commands", delay or "not shown: that needs commands and torques"),
        ]  # fmt: skip
        if replay.compared:
            same, largest = replay.compared - replay.differing, replay.largest_difference
            facts.append(
                ("Commands", f"{same} of {replay.compared} are the recorded ones; largest difference {largest:.2g}")
            )
        if replay.unchecked:
            facts.append(("Commands not replayed", replay.unchecked))
        if self.truth_error.count:
            facts.append(("Distance from the truth", f"{100 * self.truth_error.rms():.2f} cm RMS"))
        return facts

    def _note_changes(self, changes: list[ModeChange]) -> None:
        for change in changes:
            if (
                change.mode == "damping"
                and self.changes
                and self.changes[-1].mode != "damping"
                and change.reason != "disabled"
            ):
                self.findings.add(change.time, "damping", change.reason, change.reason or "the log has no reason")
            self.changes.append(change)
        del self.changes[MOST_CHANGES // 2 : -MOST_CHANGES // 2]

    def _keep_trace(self, block: Block) -> None:
        speed = np.linalg.norm(block.base_velocity, axis=1)
        effort = np.fmax.reduce(np.abs(block.effort) / self.robot.effort_limits, axis=1)
        rows = np.column_stack([block.time, block.base_position, speed, effort, block.wrenches[..., 2]])
        self.trace = np.vstack([self.trace, rows[-self.readings % self._stride :: self._stride]])
        if len(self.trace) > 2 * PLOT_POINTS:
            self.trace, self._stride = self.trace[::2], 2 * self._stride


def diagnose(log: Log, output: Path | None = None, commands: bool = True) -> Diagnosis:
    """Replay a whole log, and write its estimates to `output` if that is given."""
    with estimates_file(output, log.robot) if output else nullcontext(lambda block: None) as write:
        diagnosis = Diagnosis(Replay(log, commands))
        for block in blocks(diagnosis.replay):
            diagnosis.add(block)
            write(block)
        if not diagnosis.readings:
            raise InputError("; ".join([f"{log.path} holds no reading of the joints", *log.notes]))
    diagnosis.finish()
    return diagnosis


class TruthError:
    """The RMS distance between two paths, once their first points meet and the heading fits best."""

    def __init__(self) -> None:
        self.count = 0
        self._starts = np.zeros((2, 3))
        self._products, self._squares = np.zeros((3, 3)), 0.0

    def add(self, path: Array, truth: Array) -> None:
        """More points of each. Those without a truth are passed over."""
        known = np.isfinite(truth).all(axis=1)
        if known.any() and not self.count:
            self._starts[:] = path[known][0], truth[known][0]
        path, truth = path[known] - self._starts[0], truth[known] - self._starts[1]
        self.count += len(path)
        self._products += path.T @ truth
        self._squares += float((path**2).sum() + (truth**2).sum())

    def rms(self) -> float:
        """In metres."""
        (xx, xy, _), (yx, yy, _), (_, _, zz) = self._products
        return sqrt(max(self._squares - 2 * (hypot(xx + yy, xy - yx) + zz), 0.0) / self.count)
