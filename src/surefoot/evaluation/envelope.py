"""A robot's push envelope: one search for each heading and case, and the JSON that stores them."""

import json
from dataclasses import asdict, dataclass, replace
from itertools import product
from math import inf, radians

from surefoot.errors import InputError
from surefoot.evaluation.provenance import check_provenance, provenance
from surefoot.evaluation.push_limit import Bisection, PushTrial
from surefoot.evaluation.scenarios import stepping_impulse
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Survey:
    """What to search. Every combination of friction, payload and delay is a case."""

    headings: int
    duration: float
    tolerance: float
    frictions: list[float]
    payloads: list[float]
    delays: list[float]
    seed: int


@dataclass(frozen=True)
class Ray:
    """One search's place in the survey."""

    friction: float
    payload: float
    delay: float
    stepping: bool
    heading_degrees: float


class Envelope:
    """The searches of one survey on one robot, finished or not."""

    def __init__(self, robot: Robot, survey: Survey, conditions: Conditions, probes: int = 0) -> None:
        """The survey's friction, delay and seed replace those of the conditions. For `probes`, see `Bisection`."""
        self.robot = robot
        self.survey = survey
        self.conditions = conditions
        self.probes = probes
        self.inherited_trials = 0
        """How many of the trials another release ran."""
        headings = [360 * index / survey.headings for index in range(survey.headings)]
        rays = [Ray(*at) for at in product(survey.frictions, survey.payloads, survey.delays, (False, True), headings)]
        guesses = {False: robot.scale.ankle_limit, True: stepping_impulse(robot)}
        self._trials = {ray: self._first_trial(ray, float(f"{guesses[ray.stepping]:.3g}")) for ray in rays}
        self.searches = {
            ray: Bisection(trial.impulse, survey.tolerance, probes=probes) for ray, trial in self._trials.items()
        }
        self._provenance = provenance(robot, conditions)

    def _first_trial(self, ray: Ray, impulse: float) -> PushTrial:
        conditions = replace(
            self.conditions, friction=ray.friction, mass_scale=1 + ray.payload, delay=ray.delay, seed=self.survey.seed
        )
        return PushTrial(impulse, radians(ray.heading_degrees), self.survey.duration, ray.stepping, conditions)

    @property
    def trial_count(self) -> int:
        """Of all searches."""
        return sum(len(search.outcomes) for search in self.searches.values())

    def next_trial(self, ray: Ray) -> PushTrial | None:
        """None once that search is over."""
        impulse = self.searches[ray].next_impulse()
        return None if impulse is None else replace(self._trials[ray], impulse=impulse)

    def to_json(self) -> str:
        """The result file."""
        searches = [
            {
                **asdict(ray),
                "finished": search.next_impulse() is None,
                "largest_survived": search.largest_survived,
                "smallest_failed": None if search.smallest_failed == inf else search.smallest_failed,
                "holes": search.holes,
                "trials": [{"impulse": impulse, "survived": passed} for impulse, passed in search.outcomes.items()],
            }
            for ray, search in self.searches.items()
        ]
        document = {
            "format_version": FORMAT_VERSION,
            **self._provenance,
            "settings": asdict(self.survey),
            "inherited_trials": self.inherited_trials,
            "searches": searches,
        }
        return json.dumps(document, indent=1) + "\n"

    def resume(self, text: str) -> None:
        """Take over the trials in a result file of the same robot and survey."""
        try:
            stored = json.loads(text)
            same_release = self._check_origin(stored)
            inherited = int(stored.get("inherited_trials", 0))
            outcomes = {}
            for ray, entry in zip(self.searches, stored["searches"], strict=True):
                if any(entry[key] != value for key, value in asdict(ray).items()):
                    raise ValueError("its searches are out of order")
                outcomes[ray] = dict(_outcome(**trial) for trial in entry["trials"])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise InputError(f"it is not an envelope file, or is damaged ({type(error).__name__}: {error})") from error
        for ray, search in self.searches.items():
            search.outcomes = outcomes[ray]
        self.inherited_trials = inherited if same_release else self.trial_count

    def _check_origin(self, stored: dict) -> bool:
        if stored["format_version"] != FORMAT_VERSION:
            raise InputError(f"its format_version is {stored['format_version']!r}, not {FORMAT_VERSION}")
        same_release = check_provenance(stored, self._provenance)
        for name, value in asdict(self.survey).items():
            if stored["settings"][name] != value:
                raise InputError(f"it has other settings: {name} {stored['settings'][name]}, not {value}")
        return same_release


def _outcome(impulse: float, survived: bool) -> tuple[float, bool]:
    if not (0 < impulse < inf and isinstance(survived, bool)):
        raise ValueError(f"a trial has impulse {impulse!r} and outcome {survived!r}")
    return impulse, survived
