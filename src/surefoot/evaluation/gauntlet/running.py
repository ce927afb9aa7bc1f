"""Runs one trial of the gauntlet, and judges it by the true state."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from math import radians
from typing import Any

import numpy as np

from surefoot.controller import Controller
from surefoot.evaluation import scoring
from surefoot.evaluation.errands import tread_for
from surefoot.evaluation.gauntlet.joystick import Joystick
from surefoot.evaluation.gauntlet.peer import Peer
from surefoot.evaluation.gauntlet.policies import Policy
from surefoot.evaluation.gauntlet.trials import FAMILIES, Trial, course_scale, pace_of, walking_pace_of
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import Stop, play
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.model.robot import Robot
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import UnstableError, make_plant

# Speeds and lengths are the reference body's.
START = 1.0
"""The robot stands for this long first, s."""
PUSH_TIME, RECOVERY_TIME = 0.2, 5.0
WALK_TIME, MEASURED_TIME, STOPPING_TIME = 5.0, 3.0, 4.0
PUSHED_SPEED, HINDERED_SPEED, CROSSING_SPEEDS = 0.5, 0.7, (0.7, 0.4)
STAIR_SPEED = 0.3
STOPPED_SPEED, STILL_SPEED, WATCH_TIME = 0.1, 0.02, 0.5
"""Under the first speed, as a mean over that time, a robot has stopped. Under the second, the trial is over."""
_APPROACH, _RUN_OUT, _WIDTH = 0.8, 0.5, 3.5
_SLOPE_RUN, _TOP, _RUBBLE_LENGTH, _TILE = 1.5, 1.0, 2.8, 0.35
_MANY_LEGGED_TREAD = 0.4
_UNSETTLED = "did not come to a stand"
_HINDRANCES = {"slippery": "friction", "delay": "delay", "payload": "payload"}  # the condition that each sets


@dataclass(frozen=True)
class Outcome:
    """How a trial ended."""

    fault: str | None
    """Why it failed, or None if it passed."""
    recording: Recording

    @property
    def passed(self) -> bool:
        """Whether there was no fault."""
        return self.fault is None


@dataclass(frozen=True)
class Gauntlet:
    """A robot, its plant and its controller. A trial sets the seed, and the one condition that it is about."""

    robot: Robot
    conditions: Conditions = Conditions.real()
    sim: str = "mujoco"
    make_controller: Callable[[Robot], Any] = Controller
    """Gives anything with the `step`, `walk` and `state` of `Controller`."""
    peer: Policy | None = None
    """Runs in place of that controller."""

    @property
    def watches_limbs(self) -> bool:
        """Whether the plant tells when limbs touch."""
        return self.sim == "mujoco" and bool(self.conditions.self_collision or self.conditions.model_file)

    def check(self) -> None:
        """Raise now if the plant or the peer does not fit the robot, as it would in every trial."""
        with closing(make_plant(self.sim, self.robot, self.conditions)) as plant:
            if self.peer:
                Peer(self.peer, self.robot, plant, self.conditions).step(plant.read())

    def conditions_of(self, trial: Trial) -> Conditions:
        """With the trial's seed, and its course or its hindrance."""
        level, conditions = trial.scaled_level(self.robot), replace(self.conditions, seed=trial.seed)
        if trial.family in _HINDRANCES:
            changed: dict[str, Any] = {_HINDRANCES[trial.family]: level}
            return replace(conditions, **changed)
        if FAMILIES[trial.family].has_course:
            return replace(conditions, ground=self._course(trial, level))
        return conditions

    def run(self, trial: Trial) -> Outcome:
        """The same trial always has the same outcome."""
        level, pace, conditions = trial.scaled_level(self.robot), walking_pace_of(self.robot), self.conditions_of(trial)
        if trial.family in ("push", "walking-push"):
            return self._push(conditions, level, trial.heading, PUSHED_SPEED * pace * (trial.family != "push"))
        if trial.family == "speed":
            return self._walk(conditions, level, least_share=0.9)
        if trial.family in _HINDRANCES:
            return self._walk(conditions, HINDERED_SPEED * pace, least_share=0.5)
        if trial.family == "stairs":
            return self._cross(conditions, STAIR_SPEED * pace, camera=True)
        for speed in CROSSING_SPEEDS:
            if (outcome := self._cross(conditions, speed * pace)).passed:
                break
        return outcome

    def _course(self, trial: Trial, level: float) -> ground.Ground:
        size, overhang = course_scale(self.robot)
        start = overhang + size * (_APPROACH + np.random.default_rng([trial.seed, 4]).uniform(0.0, 0.4))
        if trial.family == "slope":
            return ground.hill(start, size * _SLOPE_RUN, radians(level), size * _TOP, size * _WIDTH)
        if trial.family == "stairs":
            tread = tread_for(self.robot) if self.robot.kind == "biped" else size * _MANY_LEGGED_TREAD
            return ground.stairs(start, 5, level, tread, size * _TOP, size * _WIDTH)
        if trial.family == "kerb":
            return ground.block(start, size * _TOP, level, size * _WIDTH)
        return ground.rubble(start, size * _RUBBLE_LENGTH, size * _WIDTH, size * _TILE, level, trial.seed)

    def _push(self, conditions: Conditions, change: float, heading: float, speed: float) -> Outcome:
        """A walking robot is pushed at a phase that the seed chooses, and is told to stop two seconds later."""
        time = START + (1.5 + np.random.default_rng([conditions.seed, 5]).uniform(0.0, 0.8) if speed else 0.0)
        push = Push.of(time, change * self.robot.written_mass, heading, PUSH_TIME)
        events = (Walk(START, speed), push, Walk(time + 2.0)) if speed else (push,)
        scenario = Scenario(f"a push of {change:.2g} m/s", time + RECOVERY_TIME, events, conditions=conditions)
        return self._play(scenario, self._stands_still(events[-1].time + PUSH_TIME))

    def _walk(self, conditions: Conditions, speed: float, least_share: float) -> Outcome:
        end = START + WALK_TIME
        events = Walk(START, speed), Walk(end)
        scenario = Scenario(f"a walk at {speed:.2g} m/s", end + STOPPING_TIME, events, conditions=conditions)
        outcome = self._play(scenario, self._stands_still(end))
        if not outcome.passed:
            return outcome
        measured = outcome.recording.between(end - MEASURED_TIME, end)
        forward = measured.true("base_rotation") @ self.robot.stance_rotation[0]
        made = float((measured.true("com_velocity") * forward)[:, :2].sum(axis=1).mean())
        return outcome if made >= least_share * speed else replace(outcome, fault=f"made only {made:.2f} m/s")

    def _cross(self, conditions: Conditions, speed: float, camera: bool = False) -> Outcome:
        """The robot has twice the time that the course takes at the asked speed."""
        size, overhang = course_scale(self.robot)
        finish = conditions.ground.end + overhang + _RUN_OUT * size
        joystick, limit = Joystick(self.robot, speed, START, finish), START + 2 * finish / speed
        summary = f"a crossing at {speed:.2g} m/s"
        scenario = Scenario(
            summary, limit + STOPPING_TIME, conditions=conditions, props=(joystick,), camera=camera and not self.peer
        )

        def is_over(recording: Recording) -> bool:
            if joystick.finished_at is None:
                return recording.truths[-1].time > limit
            return self._stands_still(joystick.finished_at, STOPPING_TIME)(recording)

        outcome = self._play(scenario, is_over)
        x = outcome.recording.truths[-1].com_position[0]
        if outcome.fault not in (None, _UNSETTLED):
            return outcome
        if joystick.finished_at is None:
            return replace(outcome, fault=f"stuck at {x:.1f} m of {finish:.1f} m")
        beside = np.abs(outcome.recording.true("com_position")[:, 1]).max() > _WIDTH / 2 * size
        return replace(outcome, fault="left the course") if beside else outcome

    def _stands_still(self, since: float, at_most: float = np.inf) -> Stop:
        def stop(recording: Recording) -> bool:
            now = recording.truths[-1].time
            if now < since + WATCH_TIME or len(recording.truths) % 10:
                return False
            speeds = np.linalg.norm(self._last_velocities(recording), axis=1)
            still = speeds.max() < STILL_SPEED * pace_of(self.robot)
            return now > since + at_most or bool(still and scoring.upright(self.robot, recording.truths[-1]))

        return stop

    @staticmethod
    def _last_velocities(recording: Recording) -> Any:
        samples = round(WATCH_TIME / (recording.truths[1].time - recording.truths[0].time))
        return np.array([truth.com_velocity for truth in recording.truths[-samples:]])

    def _play(self, scenario: Scenario, stop: Stop) -> Outcome:
        robot, conditions = self.robot, scenario.conditions
        so_far: list[Recording] = []

        def watch(recording: Recording) -> bool:
            so_far[:] = [recording]
            return stop(recording)

        with closing(make_plant(self.sim, robot, conditions)) as plant:
            controller = Peer(self.peer, robot, plant, conditions) if self.peer else self.make_controller(robot)
            try:
                recording = play(robot, scenario, plant, controller, watch)
            except UnstableError as error:
                return Outcome(str(error), so_far[0])
        last = recording.truths[-1]
        if scoring.fallen(self.robot, last):
            return Outcome(f"fell at {last.time:.1f} s", recording)
        drift = np.linalg.norm(self._last_velocities(recording).mean(axis=0))
        settled = scoring.upright(self.robot, last) and drift < STOPPED_SPEED * pace_of(self.robot)
        return Outcome(None if settled else _UNSETTLED, recording)
