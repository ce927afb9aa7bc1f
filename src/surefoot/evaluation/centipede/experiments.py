"""The three experiments of Yano's thesis on centipede walking (2018), in physics.

As there, every gait walks at one cadence, so the two parameters decide its speed.
"""

from dataclasses import dataclass
from itertools import product

from surefoot.centipede.layout import Layout
from surefoot.centipede.wave_gaits import make_pace
from surefoot.controller import Controller
from surefoot.evaluation.centipede.trials import walk
from surefoot.evaluation.scoring import fell
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

Gait = tuple[float, float]
"""Walking and undulation."""

FLOORS = {"μ 0.8": (0.8, False), "μ 0.2": (0.2, False), "μ 0.8 hard": (0.8, True), "μ 0.2 hard": (0.2, True)}
"""Friction, and whether contacts are hard. In MuJoCo's usual soft ones, an undulating body's feet creep forward."""
LEVELS = 0.0, 0.33, 0.66, 1.0
_PACE = 0.8  # of the top cadence
_TIE = 0.01  # speeds closer than this share are called equal


@dataclass(frozen=True)
class Experiment:
    """Gaits to compare."""

    title: str
    gaits: dict[str, Gait]
    ranking: str
    """The order that the thesis reports, fastest first. Gaits that it does not rank are left out."""


EXPERIMENTS = (
    Experiment(
        "Table 4.1: walking traded for undulation",
        {"A": (1, 0), "B": (0.33, 0.66), "C": (0.66, 0.33), "D": (0, 1)},
        "DBCA",
    ),
    # The table prints 0.66 for B, but the text calls D's 0.65 the largest.
    Experiment("Table 4.2: more undulation", {"A": (0.5, 0), "B": (0.5, 0.33), "C": (0.5, 0.5), "D": (0.5, 0.65)}, "C"),
    Experiment("Table 4.3: each alone, and the best mix", {"A": (1, 0), "B": (0.111, 0.833), "C": (0, 1)}, "CBA"),
)


@dataclass(frozen=True)
class Result:
    """Of one gait on one floor."""

    speed: float
    """Body lengths a second."""
    planned_speed: float
    cost: float
    """Of transport."""
    fell: bool


Results = dict[tuple[Gait, str], Result]
"""By gait and floor."""


def all_gaits(with_map: bool) -> list[Gait]:
    """Those of the experiments, and a grid over both parameters."""
    grid = [gait for gait in product(LEVELS, LEVELS) if with_map and any(gait)]
    return list(dict.fromkeys([*(gait for entry in EXPERIMENTS for gait in entry.gaits.values()), *grid]))


def try_gait(robot: Robot, gait: Gait, floor: str, seconds: float) -> Result:
    """Walk with this gait, at the cadence that all the experiments share."""
    layout = Layout(robot)
    pace, controller = make_pace(robot, layout), Controller(robot)
    pace.set_gait(1.0, 0.0)
    cadence = _PACE * pace.top_speed / pace.stride
    pace.set_gait(*gait)
    controller.set_gait(*gait)
    planned = min(cadence * pace.stride, pace.top_speed) / layout.length
    friction, hard = FLOORS[floor]
    trial = walk(controller, planned, seconds, conditions=Conditions(friction=friction), hard_floor=hard)
    return Result(trial.speed, planned, trial.cost_of_transport, fell(trial.recording))


def comparison(experiment: Experiment, results: Results, floor: str) -> str:
    """The measured order of speed, whether it agrees with the thesis, and the cheapest gait."""
    measured = {name: results[gait, floor] for name, gait in experiment.gaits.items()}
    speeds = {name: result.speed for name, result in measured.items()}
    names = sorted(speeds, key=speeds.__getitem__, reverse=True)

    def beats(fast: str, slow: str) -> bool:
        return speeds[fast] > (1 + _TIE) * speeds[slow]

    order = names[0] + "".join(f" {'>' if beats(a, b) else '='} {b}" for a, b in zip(names, names[1:], strict=False))
    ranking = experiment.ranking
    claims = [(fast, slow) for place, fast in enumerate(ranking) for slow in names if slow not in ranking[: place + 1]]
    reversals = [f"{slow} beats {fast}" for fast, slow in claims if beats(slow, fast)]
    ties = [f"{fast} only ties {slow}" for fast, slow in claims if not beats(fast, slow) and not beats(slow, fast)]
    verdict = "disagrees" if reversals else "partly agrees" if ties else "agrees"
    details = f": {', '.join(reversals + ties)}" if reversals or ties else ""
    claim = " > ".join(ranking) if len(ranking) > 1 else f"{ranking} fastest"
    cheapest = min(measured, key=lambda name: measured[name].cost)
    return f"{floor}: {order}, which {verdict} with the thesis ({claim}){details}. {cheapest} costs least."
