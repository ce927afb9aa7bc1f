"""`surefoot trials [ROBOT...]`: the stand, step and walk table."""

import argparse
import logging
from pathlib import Path

from tqdm import tqdm

from surefoot.errors import InputError, SurefootError
from surefoot.evaluation.examples import example_urdfs, is_humanoid
from surefoot.evaluation.options import ROBOT_HELP, add_conditions, add_jobs, chosen_conditions, load_robot
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.trials import TRIALS, Outcome
from surefoot.evaluation.workers import local_workers
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import check_model_file

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "robots", nargs="*", metavar="ROBOT", help=f"{ROBOT_HELP} (default: the humanoid and all of that package's)"
    )
    parser.add_argument("--config", help="a YAML config, for each of the robots")
    add_conditions(parser)
    add_jobs(parser)


def run(arguments: argparse.Namespace) -> int:
    """0 if every robot passes every trial, else 1."""
    conditions = chosen_conditions(arguments)
    if arguments.plant:
        if len(set(arguments.robots)) != 1:
            raise InputError("--plant is the model of one robot: name that robot, and no other")
        check_model_file("mujoco", load_robot(arguments.robots[0], arguments.config), arguments.plant)
    sources = list(dict.fromkeys(arguments.robots or _default_robots()))
    rows, notes, passed = [], [f"Under {conditions.summary}."], True
    with local_workers(arguments.jobs) as workers:
        jobs = [workers.submit(_try_robot, source, arguments.config, conditions) for source in sources]
        for source, job in zip(sources, tqdm(jobs, unit="robot", leave=False), strict=True):
            name = Path(source).stem
            try:
                mass, joints, outcomes = job.result()
            except Exception as error:  # even a lost worker leaves the finished rows
                failure = "does not load" if isinstance(error, SurefootError) else "crashed"
                rows.append([name, "-", "-", *[failure] * len(TRIALS)])
                notes.append(f"{name}: {error}")
                passed = False
                continue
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


def _try_robot(source: str, config: str | None, conditions: Conditions) -> tuple[float, int, list[Outcome]]:
    """The robot's mass, joint count and outcomes."""
    robot = load_robot(source, config)
    return robot.scale.mass, len(robot.joint_names), [_try(name, robot, conditions) for name in TRIALS]


def _try(trial: str, robot: Robot, conditions: Conditions) -> Outcome:
    try:
        if robot.kind == "biped":
            return TRIALS[trial](robot, conditions)
        from surefoot.evaluation.centipede import basic_trials  # bipeds need not load its kernels

        return basic_trials.TRIALS[trial](robot, conditions)
    except Exception as error:  # one robot's crash is a row of the table, not its end
        return Outcome(False, f"{type(error).__name__}: {error}")
