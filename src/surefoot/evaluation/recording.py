"""A run's samples of truth and estimates."""

from dataclasses import dataclass, field, fields

import numpy as np

from surefoot.arrays import Array
from surefoot.evaluation.scenario import Event, Scenario
from surefoot.model.robot import Robot
from surefoot.sim.plant import Truth


@dataclass(frozen=True)
class Estimate:
    """What the controller believed, in odom; the fields of `Controller.state`."""

    base_position: Array
    base_velocity: Array
    contact_forces: Array
    external_force: Array

    @staticmethod
    def of(state: object) -> "Estimate":
        """A copy of a controller's state."""
        return Estimate(*(np.array(getattr(state, entry.name)) for entry in fields(Estimate)))


@dataclass
class Recording:
    """The lists of samples run in parallel. Times count from the robot's release."""

    robot: Robot
    scenario: Scenario
    truths: list[Truth] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)
    surfaces: list[list[Array]] = field(default_factory=list)
    """At each sample, each prop's points."""
    events: list[Event] = field(default_factory=list)
    """The scenario's events that took place."""

    def add(self, truth: Truth, estimate: Estimate) -> None:
        """One more sample, with the props as they are now."""
        self.truths.append(truth)
        self.estimates.append(estimate)
        self.surfaces.append([prop.surface().copy() for prop in self.scenario.props])

    def true(self, name: str) -> Array:
        """A field of `Truth` over time."""
        return np.array([getattr(truth, name) for truth in self.truths])

    def estimated(self, name: str) -> Array:
        """A field of `Estimate` over time."""
        return np.array([getattr(estimate, name) for estimate in self.estimates])

    def between(self, start: float, end: float) -> "Recording":
        """The samples from `start` to `end` seconds."""
        times = self.true("time")
        part = slice(np.searchsorted(times, start - 1e-9), np.searchsorted(times, end + 1e-9))
        events = [event for event in self.events if start <= event.time < end]
        return Recording(
            self.robot, self.scenario, self.truths[part], self.estimates[part], self.surfaces[part], events
        )
