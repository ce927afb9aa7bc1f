"""Runs a log through the estimator, or one of our own recordings through the controller."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from surefoot.arrays import Packed
from surefoot.controller import Controller
from surefoot.errors import SurefootError
from surefoot.estimator import Estimator
from surefoot.io.logs.log import Entry, Log, ModeChange
from surefoot.model.robot import Robot
from surefoot.safety.modes import Mode
from surefoot.tick import Stage, Tick, Turn

TOLERANCE = 1e-3
"""A command is the recorded one if no entry differs by more. On the same machine they are equal to the last bit."""
_TURNS = {"base": Turn.BASE, "contacts": Turn.CONTACTS, "plan": Turn.PLAN}


class _Recorded(Stage):
    """Gives a record as it was recorded, in place of the stage that makes it."""

    def __init__(self, name: str, record: Packed) -> None:
        self.TURN = _TURNS[name]  # type: ignore[misc]
        self.name, self.record = name, record

    def compute(self, tick: Tick) -> None:
        setattr(tick, self.name, self.record)


class ReplayedController(Controller):
    """Computes a recording's commands anew from its readings.

    The plan stands for all that the operator asked for, so it is taken as recorded. So are the records that reached
    the controller from other processes, at moments that cannot be repeated.
    """

    def __init__(self, robot: Robot, autostart: bool, received: Collection[str]) -> None:
        super().__init__(robot, autostart=autostart)
        self.recorded = [_Recorded(name, getattr(self._tick, name)) for name in _TURNS if name in {"plan", *received}]
        replaced = {stage.TURN: stage for stage in self.recorded}
        self._pipeline._stages = [replaced.get(stage.TURN, stage) for stage in self._pipeline._stages]
        self.tick, self.base_estimator = self._tick, self._base_estimation.estimator

    def follow(self, entry: Entry) -> None:
        """One tick."""
        for change in entry.changes:
            if change.between_ticks:
                self._repeat(change)
        for stage in self.recorded:
            stage.record.data[:] = entry.records[stage.name]
        self.step(entry.sensors)

    def _repeat(self, change: ModeChange) -> None:
        """Do what a service or a timeout did to the mode."""
        supervisor = self._supervisor
        if change.stopped != supervisor.stopped:
            supervisor.emergency_stop() if change.stopped else supervisor.release_stop()
        if change.mode != supervisor.mode or (supervisor.autostart and change.reason != supervisor.reason):
            with suppress(SurefootError):
                self.enable() if change.mode == Mode.MOVING_TO_STANCE else supervisor.disable()
        if supervisor.mode in (Mode.DAMPING, Mode.PASSIVE):
            self._commanding.balancing = False
            supervisor.finish(None)


class _ReplayedEstimator(Estimator):
    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self.tick, self.base_estimator = self._tick, self._base_estimation.estimator

    def follow(self, entry: Entry) -> None:
        self._pipeline.run(self._pipeline.screen(entry.sensors))


class Replay:
    """Iterate over it: after each entry, `tick` holds the estimates."""

    def __init__(self, log: Log, commands: bool = True) -> None:
        """Without `commands`, only the estimator runs."""
        self.log, entries = log, log.entries()
        first = next(entries, None)
        self._entries = chain([first] if first else [], entries)
        self.unchecked = self._obstacle(first) if commands else "that was not asked for"
        """Why the commands are not computed anew, or None."""
        self._engine: ReplayedController | _ReplayedEstimator
        if self.unchecked is None and first is not None:
            self._engine = ReplayedController(log.robot, bool(log.info.get("autostart")), log.info.get("received", ()))
            if any(len(first.records.get(s.name, ())) != len(s.record.data) for s in self._engine.recorded):
                self.unchecked = f"it was recorded with another config, or by release {log.info.get('release')}"
        if self.unchecked:
            self._engine = _ReplayedEstimator(log.robot)
        self.tick = self._engine.tick
        self.compared = self.differing = 0
        self.largest_difference = 0.0
        """Of any field of any command, in its own unit."""
        self.first_difference: float | None = None

    @property
    def imu_lag(self) -> float:
        """How far the IMU is found to be behind the encoders, s."""
        return self._engine.base_estimator.imu_lag

    def __iter__(self) -> Iterator[Entry]:
        for entry in self._entries:
            self._engine.follow(entry)
            if isinstance(self._engine, ReplayedController):
                if entry.tick != self.compared and self.unchecked is None:
                    self.unchecked = f"the recording has a gap after {self.compared} ticks"
                if self.unchecked is None:
                    self._compare(entry)
            yield entry

    def _compare(self, entry: Entry) -> None:
        assert entry.command is not None
        difference = float(np.abs(self.tick.last_command - entry.command).max())
        self.compared += 1
        self.largest_difference = max(self.largest_difference, difference)
        if not difference <= TOLERANCE:
            self.differing += 1
            if self.first_difference is None:
                self.first_difference = entry.sensors.time

    def _obstacle(self, first: Entry | None) -> str | None:
        if first is None or first.tick is None:
            return "only a recording of ours holds all that the controller was given"
        if first.command is None:
            return "it was recorded with other joints"
        if first.tick:
            return "it begins in mid-run, where the controller's state is unknown"
        if self.log.info.get("purpose") != "balance":
            return "they are a calibration's"
        return None
