"""`surefoot trials [ROBOT...]`: the stand, step and walk table."""

import argparse
import logging
from pathlib import Path

from tqdm import tqdm

from surefoot.cli.examples import example_urdfs, is_humanoid
from surefoot.cli.options import ROBOT_HELP, add_jobs, load_biped
from surefoot.cli.output import markdown_table
from surefoot.cli.workers import local_workers
from surefoot.errors import SurefootError
from surefoot.model.robot import Robot
from surefoot.sim.trials import TRIALS, Outcome

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "robots", nargs="*", metavar="ROBOT", help=f"{ROBOT_HELP} (default: the humanoid and all of that package's)"
    )
    add_jobs(parser)


def run(arguments: argparse.Namespace) -> int:
    """0 if every robot passes every trial, else 1."""
    sources = list(dict.fromkeys(arguments.robots or _default_robots()))
    rows, notes, passed = [], [], True
    with local_workers(arguments.jobs) as workers:
        results = workers.map(_try_robot, sources)
        for source, result in zip(sources, tqdm(results, total=len(sources), unit="robot", leave=False), strict=True):
            name = Path(source).stem
            if isinstance(result, str):
                rows.append([name, "-", "-", *["does not load"] * len(TRIALS)])
                notes.append(f"{name}: {result}")
                passed = False
                continue
            mass, joints, outcomes = result
            cells = [f"{'yes' if outcome.passed else 'NO'}: {outcome.detail}" for outcome in outcomes]
            rows.append([name, f"{mass:.3g}", str(joints), *cells])
            passed &= all(outcome.passed for outcome in outcomes)
    print(markdown_table(["Robot", "kg", "Joints", *TRIALS], rows), *notes, sep="\n\n")
    return 0 if passed else 1


def _default_robots() -> list[str]:
    examples = example_urdfs()
    if not examples:
        logger.warning("for more robots than the shipped one, pip install example-robot-data")
    return ["humanoid", *(str(path) for path in examples if is_humanoid(path))]


def _try_robot(source: str) -> tuple[float, int, list[Outcome]] | str:
    """The robot's mass, joint count and outcomes, or why it does not load."""
    try:
        robot = load_biped(source)
    except SurefootError as error:
        return str(error)
    return robot.scale.mass, len(robot.joint_names), [_try(name, robot) for name in TRIALS]


def _try(trial: str, robot: Robot) -> Outcome:
    try:
        return TRIALS[trial](robot)
    except Exception as error:  # one robot's crash is a row of the table, not its end
        return Outcome(False, f"{type(error).__name__}: {error}")
