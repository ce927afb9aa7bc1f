"""The results of a gauntlet for each controller, and the JSON that stores them."""

import json
from base64 import b64decode
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from surefoot import __version__
from surefoot.errors import InputError
from surefoot.evaluation.gauntlet.motion import pack_motion
from surefoot.evaluation.gauntlet.policies import Policy
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import Trial
from surefoot.evaluation.provenance import check_provenance, file_fingerprint, provenance

FORMAT_VERSION = 1
OURS = "Surefoot"

Entry = tuple[str, Trial]
"""A controller's name, and a trial of it."""


@dataclass(frozen=True)
class Result:
    """What is kept of an `Outcome`."""

    fault: str | None
    limbs_touched: bool
    motion: str
    """Of a failed trial: see `pack_motion`."""
    surefoot_version: str = __version__

    @property
    def passed(self) -> bool:
        """Whether there was no fault."""
        return self.fault is None


def run_trial(gauntlet: Gauntlet, trial: Trial) -> Result:
    """A worker's job."""
    outcome = gauntlet.run(trial)
    touched = any(truth.limbs_touch for truth in outcome.recording.truths)
    return Result(outcome.fault, touched, "" if outcome.passed else pack_motion(outcome.recording))


class Scoresheet:
    """The trials that are asked of each controller, finished or not. It keeps a resumed file's other results too."""

    def __init__(self, gauntlet: Gauntlet, trials: Sequence[Trial], peers: Sequence[Policy], ours: bool = True) -> None:
        self.gauntlet, self.trials = gauntlet, trials
        self.controllers = {OURS: gauntlet} if ours else {}
        self.results: dict[Entry, Result] = {}
        self._peers: dict[str, dict[str, str]] = {}
        for policy in peers:
            name = f"{policy.maker} {len(self._peers) + 1}" if policy.maker in self._peers else policy.maker
            self.controllers[name] = replace(gauntlet, peer=policy)
            weights = [policy.path, Path(f"{policy.path}.data")]
            self._peers[name] = {"name": policy.path.name, "fingerprint": file_fingerprint(weights)}
        self._provenance = provenance(gauntlet.robot, gauntlet.conditions)

    def missing(self) -> list[Entry]:
        """What is still to run."""
        return [
            (name, trial) for name in self.controllers for trial in self.trials if (name, trial) not in self.results
        ]

    def finished(self, controller: str, trials: Sequence[Trial]) -> list[Result]:
        """The results that there are for these."""
        return [self.results[controller, trial] for trial in trials if (controller, trial) in self.results]

    def to_json(self) -> str:
        """The same results always give the same text."""
        entries = sorted(self.results, key=lambda entry: (entry[0], entry[1].seed))
        document = {
            "format_version": FORMAT_VERSION,
            **self._provenance,
            "sim": self.gauntlet.sim,
            "peers": self._peers,
            "scores": self._scores(),
            "trials": [self._record(*entry) for entry in entries],
        }
        return json.dumps(document, indent=1) + "\n"

    def _scores(self) -> dict[str, dict[str, dict[str, int]]]:
        scores: dict[str, dict[str, dict[str, int]]] = {}
        for name, trial in sorted(self.results, key=lambda entry: (entry[0], entry[1].family)):
            for family in ("all", trial.family):
                score = scores.setdefault(name, {}).setdefault(family, {"passed": 0, "trials": 0})
                score["passed"] += self.results[name, trial].passed
                score["trials"] += 1
        return scores

    def _record(self, name: str, trial: Trial) -> dict[str, Any]:
        result, scaled = self.results[name, trial], round(trial.scaled_level(self.gauntlet.robot), 6)
        return {"controller": name, **asdict(trial), "scaled_level": scaled, "passed": result.passed, **asdict(result)}

    def resume(self, text: str) -> None:
        """Take over the results in a file of the same robot, conditions and plant."""
        try:
            stored = json.loads(text)
            if stored["format_version"] != FORMAT_VERSION:
                raise InputError(f"its format_version is {stored['format_version']!r}, not {FORMAT_VERSION}")
            results = dict(self._read_record(record) for record in stored["trials"])
            if strangers := {name for name, _ in results} - {OURS, *stored["peers"]}:
                raise ValueError(f"it has trials of an unknown controller, {min(strangers)!r}")
            check_provenance(stored, self._provenance)
            if stored["sim"] != self.gauntlet.sim:
                raise InputError(f"it is from the simulator {stored['sim']!r}, not {self.gauntlet.sim!r}")
            for name, peer in stored["peers"].items():
                if self._peers.get(name, peer)["fingerprint"] != peer["fingerprint"]:
                    raise InputError(f"its {name} policy is another ({peer['name']})")
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"it is not a gauntlet file, or is damaged ({type(error).__name__}: {error})") from error
        self.results, self._peers = results, stored["peers"] | self._peers

    def _read_record(self, record: dict[str, Any]) -> tuple[Entry, Result]:
        trial = Trial(record["family"], float(record["level"]), int(record["seed"]), float(record["heading"]))
        trial.scaled_level(self.gauntlet.robot)
        result = Result(record["fault"], record["limbs_touched"], record["motion"], record["surefoot_version"])
        whole = len(b64decode(result.motion, validate=True)) % 2 == 0 and bool(result.motion) != result.passed
        if not (whole and record["passed"] is result.passed and isinstance(result.fault, str | None)):
            raise ValueError(f"the trial with seed {trial.seed} contradicts itself")
        return (str(record["controller"]), trial), result
