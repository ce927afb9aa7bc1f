"""`surefoot gauntlet ROBOT`: pushes, speed, rough ground and flawed hardware, as success rates over seeds."""

import argparse
import time
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path

from tqdm import tqdm

from surefoot.errors import InputError, SurefootError
from surefoot.evaluation import options
from surefoot.evaluation.gauntlet.policies import load_policy
from surefoot.evaluation.gauntlet.results import Scoresheet, run_trial
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import FAMILIES, STANDARD, Trial, rounds
from surefoot.evaluation.output import file_stem, markdown_table, open_results, write_new_file
from surefoot.evaluation.reports.gauntlet import family_table, gauntlet_report, setting
from surefoot.evaluation.workers import dask_workers, files_of, finish_jobs, local_workers
from surefoot.sim.plant import PLANTS
from surefoot.text_files import write_text

SAVE_PERIOD = 5.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("robot", metavar="ROBOT", help=options.ROBOT_HELP)
    add("--config", help="the robot's YAML config")
    options.add_conditions(parser, "real")
    add("--sim", choices=PLANTS, default="mujoco", help="the simulator (default: %(default)s)")
    add("--moderate", action="store_true", help="the ten trials that any biped should pass, in place of the 96")
    add("--families", nargs="+", choices=FAMILIES, metavar="NAME", help=f"only these, of {', '.join(FAMILIES)}")
    add("--rounds", type=options.bounded(int, 1, 1000), default=1, help="times to run each trial, on new seeds")
    add(
        "--seed", type=options.bounded(int, 0, 10**6), default=0, help="the first round's number, which gives its seeds"
    )
    add("--peer", action="append", default=[], metavar="FILE.onnx", help="also run Unitree's or Holosoma's policy")
    add("--peers-only", action="store_true", help="leave out Surefoot's own controller")
    add("--output", type=Path, metavar="JSON", help="the result file; an existing one is resumed")
    options.add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    """0 once every trial has run, whatever the score."""
    if arguments.peers_only and not arguments.peer:
        raise InputError("--peers-only needs a --peer")
    robot = options.load_robot(arguments.robot, arguments.config)
    gauntlet = Gauntlet(robot, options.chosen_conditions(arguments), arguments.sim)
    peers = [load_policy(file, robot) for file in dict.fromkeys(arguments.peer)]
    sheet = Scoresheet(gauntlet, _trials(arguments), peers, ours=not arguments.peers_only)
    for each in sheet.controllers.values():
        each.check()
    path = arguments.output or write_new_file(Path(file_stem("gauntlet", robot.name) + ".json"), sheet.to_json())
    if arguments.output and open_results(path, sheet.resume):
        print(f"Resuming {path} after {len(sheet.results)} trials")
    crashes = []
    if sheet.missing():
        needed = [*files_of(robot, gauntlet.conditions), *(policy.path for policy in peers)]
        pool = dask_workers(arguments.scheduler, needed) if arguments.scheduler else local_workers(arguments.jobs)
        with pool as workers:
            crashes = _finish_trials(sheet, workers, path)
    report = write_new_file(path.with_suffix(".html"), gauntlet_report(sheet))
    print(f"{markdown_table(*family_table(sheet))}\n\n{setting(sheet)}\nResults: {path}\nReport: {report}")
    if crashes:
        raise SurefootError(f"{len(crashes)} of the trials crashed; the first, {crashes[0]}\n{_how_to_resume(path)}")
    return 0


def _trials(arguments: argparse.Namespace) -> list[Trial]:
    families = arguments.families or STANDARD
    every = rounds(range(arguments.seed, arguments.seed + arguments.rounds), arguments.moderate, extras=True)
    if trials := [trial for trial in every if trial.family in families]:
        return trials
    raise InputError("these options leave no trial to run; choose other --families")


def _finish_trials(sheet: Scoresheet, workers: Executor, path: Path) -> list[str]:
    """Run what is missing and save it, however this ends. Returns what crashed."""
    jobs = {(name, trial): partial(run_trial, sheet.controllers[name], trial) for name, trial in sheet.missing()}
    crashes, failed, saved_at = [], 0, time.monotonic()
    write_text(path, sheet.to_json(), overwrite=True)
    with tqdm(total=len(jobs), desc="Trials", unit="trial") as progress, closing(finish_jobs(workers, jobs)) as ends:
        try:
            for (name, trial), result in ends:
                if isinstance(result, Exception):
                    crashes.append(f"{name}'s {trial.family} with seed {trial.seed}: {type(result).__name__}: {result}")
                else:
                    sheet.results[name, trial] = result
                    failed += not result.passed
                progress.set_postfix(failed=failed, refresh=False)
                progress.update()
                if time.monotonic() > saved_at + SAVE_PERIOD:
                    write_text(path, sheet.to_json(), overwrite=True)
                    saved_at = time.monotonic()
        except KeyboardInterrupt:
            progress.write(f"Interrupted. {_how_to_resume(path)}")
            raise
        finally:
            write_text(path, sheet.to_json(), overwrite=True)
    return crashes


def _how_to_resume(path: Path) -> str:
    return f"Finished trials are kept; the same command with --output {path} resumes."
