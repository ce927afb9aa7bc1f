"""`surefoot tune`: search for better defaults, and test them on robots and seeds that the search has not met."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from surefoot.errors import InputError
from surefoot.evaluation.gauntlet.trials import STANDARD
from surefoot.evaluation.options import ROBOT_HELP, add_workers, bounded, load_biped
from surefoot.evaluation.output import file_stem, markdown_table, open_results
from surefoot.evaluation.tuning import Search, Tuning
from surefoot.evaluation.workers import dask_workers, files_of, local_workers
from surefoot.model.robot import Robot
from surefoot.sim.conditions import NAMES, Conditions
from surefoot.text_files import write_text

TRAINING = ["humanoid", "g1_29dof_rev_1_0", "talos_reduced"]
HELD_OUT = ["icub_reduced", "romeo_small", "alexander_v1.lowerBodyOnly"]
SETTINGS = [
    "capture_gain", "tracking_rate", "tracking_spring", "step_time", "quickest_step_time", "unloading_time",
    "swing_height", "swing_acceleration", "swing_rate", "swing_weight", "probing_speed", "stepping_posture_weight",
    "stepping_root_weight", "step_pressure_weight", "step_timing_weight", "step_drift_weight",
]  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""

    def add(name: str, default: Any, meaning: str, **more: Any) -> None:
        shown = " ".join(default) if isinstance(default, list) else default
        parser.add_argument(name, default=default, help=f"{meaning} (default: {shown})", **more)

    add("--robots", TRAINING, f"the training set: each {ROBOT_HELP}", nargs="+", metavar="ROBOT")
    add("--held-out", HELD_OUT, "robots for the last report only", nargs="*", metavar="ROBOT")
    add("--settings", SETTINGS, "to find factors for", nargs="+", metavar="NAME")
    add("--conditions", "real", "of the plant", choices=NAMES)
    parser.add_argument("--moderate", action="store_true", help="the ten moderate trials, in place of the full round")
    add("--families", STANDARD, "of trials", nargs="+", choices=STANDARD, metavar="NAME")
    add("--rounds", 3, "of training seeds; as many again are held out", type=bounded(int, 1, 100))
    add("--generations", 30, "in all, with those of a resumed file", type=bounded(int, 0, 10_000))
    add("--population", 16, "candidates in a generation", type=bounded(int, 4, 1000))
    add("--spread", 0.2, "the first standard deviation of a factor's logarithm", type=bounded(float, 0.01, 1))
    add("--seed", 0, "of the optimiser", type=bounded(int, 0, 2**31))
    add("--output", Path(file_stem("tune") + ".json"), "the result file; an existing one is resumed", type=Path)
    add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    """0 once the search and its report are done."""
    options = {name: getattr(arguments, name) for name in ("moderate", "rounds", "population", "spread", "seed")}
    search = Search(sorted(set(arguments.settings)), sorted(set(arguments.families)), **options)
    training, held_out, path = _load(arguments.robots), _load(arguments.held_out), arguments.output
    tuning = Tuning(search, training, held_out, Conditions.named(arguments.conditions))
    if open_results(path, tuning.resume):
        print(f"Resuming {path} after {len(tuning.generations)} generations")
    remaining = max(arguments.generations - len(tuning.generations), 0)
    total = remaining * search.population * len(training) * len(search.trials([0]))
    total += sum(2 * len(trials) for _, _, trials in tuning.comparisons())
    needed = [file for robot in (training | held_out).values() for file in files_of(robot, tuning.conditions)]
    pool = dask_workers(arguments.scheduler, needed) if arguments.scheduler else local_workers(arguments.jobs)
    with pool as workers, tqdm(total=total, desc="Trials", unit="trial") as progress:
        for _ in range(remaining):
            tuning.advance(workers, progress.update)
            write_text(path, tuning.to_json(), overwrite=True)
            mean = sum(tuning.generations[-1]) / search.population
            progress.set_postfix(generation=len(tuning.generations), passed=f"{mean:.0%}")
        tuning.compare(workers, progress.update)
    write_text(path, tuning.to_json(), overwrite=True)
    print(markdown_table(["Setting", "Factor"], tuning.factors.items()), end="\n\n")
    header = ["Robot", "Its set", "Seeds", "Trials", "Passed with the defaults", "With the factors"]
    print(markdown_table(header, [list(row.values()) for row in tuning.comparison]))
    print(f"\nUnder {tuning.conditions.summary}.\nResults: {path}")
    return 0


def _load(sources: Sequence[str]) -> dict[str, Robot]:
    names = {Path(source).name: source for source in sources}
    if len(names) < len(set(sources)):
        raise InputError("the report tells robots apart by their files' names, and two have the same")
    return {name: load_biped(source) for name, source in names.items()}
