"""A robot's push envelope: one search for each heading and case, and the JSON that stores them."""

import json
import logging
from dataclasses import asdict, dataclass, replace
from hashlib import sha256
from itertools import product
from math import inf, isclose, radians

import numpy as np

from surefoot import __version__
from surefoot.errors import InputError
from surefoot.evaluation.push_limit import Bisection, PushTrial
from surefoot.evaluation.scenarios import stepping_impulse
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

logger = logging.getLogger(__name__)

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

    def __init__(self, robot: Robot, survey: Survey) -> None:
        self.robot = robot
        self.survey = survey
        headings = [360 * index / survey.headings for index in range(survey.headings)]
        rays = [Ray(*at) for at in product(survey.frictions, survey.payloads, survey.delays, (False, True), headings)]
        guesses = {False: robot.scale.ankle_limit, True: stepping_impulse(robot)}
        self._trials = {ray: self._first_trial(ray, float(f"{guesses[ray.stepping]:.3g}")) for ray in rays}
        self.searches = {ray: Bisection(trial.impulse, survey.tolerance) for ray, trial in self._trials.items()}
        self._identity = {"name": robot.name, "fingerprint": _fingerprint(robot)}

    def _first_trial(self, ray: Ray, impulse: float) -> PushTrial:
        conditions = Conditions(
            friction=ray.friction, mass_scale=1 + ray.payload, delay=ray.delay, seed=self.survey.seed
        )
        return PushTrial(impulse, radians(ray.heading_degrees), self.survey.duration, ray.stepping, conditions)

    @property
    def trial_count(self) -> int:
        return sum(len(search.outcomes) for search in self.searches.values())

    def next_trial(self, ray: Ray) -> PushTrial | None:
        impulse = self.searches[ray].next_impulse()
        return None if impulse is None else replace(self._trials[ray], impulse=impulse)

    def to_json(self) -> str:
        searches = [
            {
                **asdict(ray),
                "finished": search.next_impulse() is None,
                "largest_survived": search.largest_survived,
                "smallest_failed": None if search.smallest_failed == inf else search.smallest_failed,
                "trials": [{"impulse": impulse, "survived": passed} for impulse, passed in search.outcomes.items()],
            }
            for ray, search in self.searches.items()
        ]
        document = {
            "format_version": FORMAT_VERSION,
            "surefoot_version": __version__,
            "fingerprint_version": 2,
            "robot": self._identity,
            "settings": asdict(self.survey),
            "ankle_limit": self.robot.scale.ankle_limit,
            "searches": searches,
        }
        return json.dumps(document, indent=1) + "\n"

    def resume(self, text: str) -> None:
        """Take over the trials in a result file of the same robot and survey."""
        try:
            stored = json.loads(text)
            self._check_origin(stored)
            outcomes = {}
            for ray, entry in zip(self.searches, stored["searches"], strict=True):
                if any(entry[key] != value for key, value in asdict(ray).items()):
                    raise ValueError("its searches are out of order")
                outcomes[ray] = dict(_outcome(**trial) for trial in entry["trials"])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"it is not an envelope file, or is damaged ({type(error).__name__}: {error})") from error
        for ray, search in self.searches.items():
            search.outcomes = outcomes[ray]

    def _check_origin(self, stored: dict) -> None:
        if stored["format_version"] != FORMAT_VERSION:
            raise InputError(f"its format_version is {stored['format_version']!r}, not {FORMAT_VERSION}")
        if "fingerprint_version" not in stored and stored["surefoot_version"] == "0.1.0":
            self._check_first_release(stored)
        elif stored["robot"] != self._identity:
            raise InputError(f"it is from another robot, URDF or config (named {stored['robot']['name']!r})")
        elif stored["surefoot_version"] != __version__:
            raise InputError(f"it is from Surefoot {stored['surefoot_version']}, and this is {__version__}")
        for name, value in asdict(self.survey).items():
            if stored["settings"][name] != value:
                raise InputError(f"it has other settings: {name} {stored['settings'][name]}, not {value}")

    def _check_first_release(self, stored: dict) -> None:
        """Its fingerprint took in that release's default settings, so the body is known by its measures instead."""
        name = stored["robot"]["name"]
        if name != self.robot.name or not isclose(stored["ankle_limit"], self.robot.scale.ankle_limit, rel_tol=1e-3):
            raise InputError(f"it is from another robot, URDF or config (named {name!r})")
        logger.warning("the stored trials were run by an earlier controller; choose another --output to run them anew")


def _outcome(impulse: float, survived: bool) -> tuple[float, bool]:
    if not (0 < impulse < inf and isinstance(survived, bool)):
        raise ValueError(f"a trial has impulse {impulse!r} and outcome {survived!r}")
    return impulse, survived


def _fingerprint(robot: Robot) -> str:
    """Changes with the body and with anything that a config overrides."""
    arrays = [robot.standing_pose, robot.effort_limits, robot.speed_limits, robot.lower_limits, robot.upper_limits]
    arrays += [foot.polygon.ravel() for foot in robot.feet]
    numbers = [f"{number + 0.0:g}" for number in np.concatenate([robot.active, *arrays]).round(5)]
    settings = [f"{value:.5g}" if isinstance(value, float) else str(value) for value in asdict(robot.settings).values()]
    links = [robot.imu_link, *(foot.link for foot in robot.feet)]
    return sha256("\n".join([robot.urdf, *links, *numbers, *settings]).encode()).hexdigest()
