"""Plays a scenario against any closed loop: hands out its events and keeps the recording."""

from collections import deque

from surefoot.model.robot import Robot
from surefoot.sim.plant import Truth
from surefoot.sim.recording import Estimate, Recording
from surefoot.sim.scenario import Event, Scenario
from surefoot.sim.scoring import fallen

SAMPLE_PERIOD = 0.01
_ROUNDING = 1e-9


class Playback:
    """All times count from the robot's release."""

    def __init__(self, robot: Robot, scenario: Scenario) -> None:
        self.recording = Recording(robot, scenario)
        self.finished = False
        """The time is up, or the robot has fallen."""
        self._waiting = deque(sorted(scenario.events, key=lambda event: event.time))
        self._from_props: list[Event] = []
        self._next_sample = 0.0

    def due(self, time: float) -> list[Event]:
        """The events to carry out now. Each is handed out once."""
        events, self._from_props = self._from_props, []
        while self._waiting and self._waiting[0].time <= time + _ROUNDING:
            self.recording.events.append(self._waiting[0])
            events.append(self._waiting.popleft())
        return events

    def wants_sample(self, time: float) -> bool:
        return time + _ROUNDING >= self._next_sample

    def record(self, truth: Truth, estimate: Estimate) -> None:
        """Keep one sample, without copying it, and move the props."""
        recording, scenario = self.recording, self.recording.scenario
        for prop in scenario.props:
            self._from_props += prop.update(truth)
        recording.truths.append(truth)
        recording.estimates.append(estimate)
        recording.surfaces.append([prop.surface().copy() for prop in scenario.props])
        self._next_sample = ((truth.time + _ROUNDING) // SAMPLE_PERIOD + 1) * SAMPLE_PERIOD
        self.finished = truth.time + _ROUNDING >= scenario.duration or fallen(recording.robot, truth)
