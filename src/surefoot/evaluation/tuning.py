"""The search for the defaults: CMA-ES over factors on the size-scaled settings, scored by the gauntlet.

One factor serves every robot, so what is found has no dimension and carries over to other bodies.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from surefoot import __version__
from surefoot.arrays import Array
from surefoot.errors import InputError, MissingDependencyError, SurefootError, no_such
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import Trial, rounds
from surefoot.evaluation.provenance import check_provenance, provenance
from surefoot.evaluation.workers import finish_jobs
from surefoot.model.robot import Robot
from surefoot.model.settings import Settings
from surefoot.sim.conditions import Conditions

FORMAT_VERSION = 1
FIRST_ROUND = 100
"""The search's rounds start here, clear of those that `surefoot gauntlet` runs by default."""
WIDEST_FACTOR = 4.0
_PULL = 0.01  # of success rate, for each unit of the logarithms' mean square: of equal candidates, the nearer wins

Factors = Mapping[str, float]
_RANGES = {entry.name: entry.metadata["range"] for entry in fields(Settings) if "range" in entry.metadata}


@dataclass(frozen=True)
class Search:
    """What to search, and on which trials."""

    settings: list[str]
    families: list[str]
    moderate: bool
    rounds: int
    """Of training seeds, which the generations take in turn. As many again are held out."""
    population: int
    spread: float
    """The first standard deviation of each factor's logarithm."""
    seed: int

    def trials(self, numbers: Sequence[int]) -> list[Trial]:
        """Of these rounds, counted from the search's first."""
        every = rounds([FIRST_ROUND + number for number in numbers], self.moderate)
        return [trial for trial in every if trial.family in self.families]


def with_factors(robot: Robot, factors: Factors) -> Robot:
    """The robot with these settings multiplied, each within its declared range."""
    values: dict[str, Any] = {
        name: float(np.clip(factor * getattr(robot.settings, name), *_RANGES[name])) for name, factor in factors.items()
    }
    return replace(robot, settings=replace(robot.settings, **values))


def passes(robot: Robot, conditions: Conditions, factors: Factors, trial: Trial) -> bool:
    """A worker's job."""
    return Gauntlet(with_factors(robot, factors), conditions).run(trial).passed


class Tuning:
    """A search under way. Its only state is each generation's scores, from which the optimiser is replayed."""

    def __init__(
        self, search: Search, training: Mapping[str, Robot], held_out: Mapping[str, Robot], conditions: Conditions
    ) -> None:
        for name in search.settings:
            if name not in _RANGES:
                raise InputError(no_such("numeric setting", name, _RANGES))
            if not any(getattr(robot.settings, name) for robot in training.values()):
                raise InputError(f"the setting {name!r} is 0, which no factor changes")
        if both := [name for name, robot in held_out.items() if robot.urdf in {r.urdf for r in training.values()}]:
            raise InputError(f"{both[0]} cannot be held out, because it is in the training set")
        if not search.trials([0]):
            raise InputError("these options leave no trial to run; choose other --families")
        self.search, self.training, self.held_out, self.conditions = search, training, held_out, conditions
        self.generations: list[list[float]] = []
        """Each candidate's success rate."""
        self.comparison: list[dict[str, Any]] = []
        self._optimiser = _optimiser(search)
        self._origins = {name: provenance(robot, conditions) for name, robot in training.items()}

    @property
    def factors(self) -> dict[str, float]:
        """The middle of the search now. The best single candidate would mostly be the luckiest."""
        return self._factors(self._optimiser.mean)

    def _factors(self, logarithms: Array) -> dict[str, float]:
        return dict(zip(self.search.settings, np.exp(logarithms).round(3).tolist(), strict=True))

    def advance(self, workers: Executor, on_trial: Callable[[], object]) -> None:
        """One generation. All its candidates meet the same trials."""
        trials = self.search.trials([len(self.generations) % self.search.rounds])

        def scores(candidates: list[Array]) -> list[float]:
            cases = [(robot, self._factors(each), trials) for each in candidates for robot in self.training.values()]
            passed = np.reshape(self._count_passes(workers, cases, on_trial), (len(candidates), -1))
            return (passed.mean(axis=1) / len(trials)).round(6).tolist()

        self._learn(scores)

    def _learn(self, scores_of: Callable[[list[Array]], list[float]]) -> None:
        candidates = [self._optimiser.ask() for _ in range(self.search.population)]
        scores = scores_of(candidates)
        costs = [(each, _PULL * np.mean(each**2) - score) for each, score in zip(candidates, scores, strict=True)]
        self._optimiser.tell(costs)
        self.generations.append(scores)
        self.comparison = []

    def comparisons(self) -> Iterator[tuple[dict[str, Any], Robot, list[Trial]]]:
        """What the last report runs, once with the defaults and once with the factors."""
        count = self.search.rounds
        seeds = {"training": self.search.trials(range(count)), "held out": self.search.trials(range(count, 2 * count))}
        parts = [("training", self.training, "training"), ("training", self.training, "held out")]
        for robot_set, robots, seed_set in (*parts, ("held out", self.held_out, "held out")):
            for name, robot in robots.items():
                yield {"robot": name, "robot_set": robot_set, "seed_set": seed_set}, robot, seeds[seed_set]

    def compare(self, workers: Executor, on_trial: Callable[[], object]) -> None:
        """Fill `comparison`. Nothing that is held out is run before this."""
        rows = list(self.comparisons())
        cases = [(robot, factors, trials) for _, robot, trials in rows for factors in ({}, self.factors)]
        passed = np.reshape(self._count_passes(workers, cases, on_trial), (-1, 2)).tolist()
        self.comparison = [
            {**labels, "trials": len(trials), "passed_before": before, "passed_after": after}
            for (labels, _, trials), (before, after) in zip(rows, passed, strict=True)
        ]

    def _count_passes(
        self, workers: Executor, cases: Sequence[tuple[Robot, Factors, list[Trial]]], on_trial: Callable[[], object]
    ) -> list[int]:
        jobs = {
            (index, trial): partial(passes, robot, self.conditions, factors, trial)
            for index, (robot, factors, trials) in enumerate(cases)
            for trial in trials
        }
        counts = [0] * len(cases)
        with closing(finish_jobs(workers, jobs)) as ends:
            for (index, trial), result in ends:
                if isinstance(result, Exception):
                    which = f"{cases[index][0].name}'s {trial.family} with seed {trial.seed} and {cases[index][1]}"
                    raise SurefootError(f"{which} crashed: {type(result).__name__}: {result}") from result
                counts[index] += result
                on_trial()
        return counts

    def to_json(self) -> str:
        """The result file."""
        document = {
            "format_version": FORMAT_VERSION,
            "surefoot_version": __version__,
            "conditions": self.conditions.name,
            "search": asdict(self.search),
            "training": self._origins,
            "generations": self.generations,
            "factors": self.factors,
            "comparison": self.comparison,
        }
        return json.dumps(document, indent=1) + "\n"

    def resume(self, text: str) -> None:
        """Take over the generations in a result file of the same search."""
        try:
            stored = json.loads(text)
            if stored["format_version"] != FORMAT_VERSION:
                raise InputError(f"its format_version is {stored['format_version']!r}, not {FORMAT_VERSION}")
            for name, value in asdict(self.search).items():
                if stored["search"][name] != value:
                    raise InputError(f"it is another search: {name} {stored['search'][name]}, not {value}")
            if list(stored["training"]) != list(self._origins):
                raise InputError(f"it trains on other robots: {', '.join(stored['training'])}")
            for name, origin in self._origins.items():
                check_provenance(stored["training"][name], origin)
            for scores in stored["generations"]:
                if not all(0 <= score <= 1 for score in scores):
                    raise ValueError(f"{scores} are not success rates")
                self._learn(partial(lambda known, _: known, scores))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"it is not a tuning file, or is damaged ({type(error).__name__}: {error})") from error


def _optimiser(search: Search) -> Any:
    try:
        from cmaes import CMA
    except ImportError as error:
        raise MissingDependencyError('the search needs cmaes: in the checkout, pip install ".[tune]"') from error
    count = len(search.settings)
    bounds = np.tile(np.log([1 / WIDEST_FACTOR, WIDEST_FACTOR]), (count, 1))
    return CMA(np.zeros(count), search.spread, bounds, seed=search.seed, population_size=search.population)
