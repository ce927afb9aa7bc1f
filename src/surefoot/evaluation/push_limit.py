"""The largest push that a robot survives: one trial, and the search over trials."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf

from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenarios import one_push
from surefoot.evaluation.scoring import planted, soles_stayed, survived
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

SEARCH_RANGE = 32
"""A search gives up this many times above or below its first guess."""


@dataclass(frozen=True)
class PushTrial:
    """A push on a standing robot. Without stepping, the feet must stay planted."""

    impulse: float
    heading: float = 0.0
    duration: float = 0.1
    stepping: bool = False
    conditions: Conditions = Conditions()

    def passes(self, robot: Robot, run: Callable[..., Recording] = run_scenario) -> bool:
        """Run it."""

        def moved_a_foot(recording: Recording) -> bool:
            return not soles_stayed(robot, recording.truths[0], recording.truths[-1])

        scenario = one_push(self.impulse, self.heading, self.duration, self.stepping)
        scenario = replace(scenario, conditions=self.conditions)
        recording = run(robot, scenario, stop=None if self.stepping else moved_a_foot)
        return (self.stepping or planted(recording)) and survived(recording)


@dataclass
class Bisection:
    """Doubles the impulse until a trial fails, then halves the gap, then probes below. Its state is the outcomes."""

    first_guess: float
    tolerance: float
    """The gap at which the search ends, as a share of the impulse."""
    outcomes: dict[float, bool] = field(default_factory=dict)
    probes: int = 0
    """Evenly spaced impulses to try below the limit, where a failure is a hole that halving cannot see."""

    @property
    def largest_survived(self) -> float:
        """0 if none was."""
        return max((impulse for impulse, passed in self.outcomes.items() if passed), default=0.0)

    @property
    def smallest_failed(self) -> float:
        """Of those above the largest that was survived."""
        return min((impulse for impulse in self.outcomes if impulse > self.largest_survived), default=inf)

    @property
    def holes(self) -> list[float]:
        """The impulses that failed, though a larger one was survived."""
        return sorted(size for size, passed in self.outcomes.items() if not passed and size < self.largest_survived)

    def next_impulse(self) -> float | None:
        """The impulse to try now, or None when the search is over."""
        below = (self.largest_survived * index / (self.probes + 1) for index in range(1, self.probes + 1))
        return self._next_to_bracket() or next((size for size in below if size and size not in self.outcomes), None)

    def _next_to_bracket(self) -> float | None:
        low, high = self.largest_survived, self.smallest_failed
        if not self.outcomes:
            return self.first_guess
        if high == inf:
            return 2 * low if low < self.first_guess * SEARCH_RANGE else None
        if high - low <= self.tolerance * high or high <= self.first_guess / SEARCH_RANGE:
            return None
        return (low + high) / 2


def largest_push(
    robot: Robot, first: PushTrial, tolerance: float, run: Callable[..., Recording] = run_scenario
) -> float:
    """The largest impulse with which a trial passes, searched for from that of `first`, N s."""
    search = Bisection(first.impulse, tolerance)
    while (impulse := search.next_impulse()) is not None:
        search.outcomes[impulse] = replace(first, impulse=impulse).passes(robot, run)
    return search.largest_survived
