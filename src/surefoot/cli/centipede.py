"""`surefoot centipede`: speed and cost of transport over walking and undulation, and a report."""

import argparse
import os
from functools import cache
from itertools import product
from pathlib import Path

from tqdm import tqdm

from surefoot.centipede.layout import Layout
from surefoot.errors import InputError
from surefoot.evaluation.centipede.experiments import EXPERIMENTS, FLOORS, Gait, Result, all_gaits, comparison, try_gait
from surefoot.evaluation.centipede.trials import SEGMENTS, shipped_centipede
from surefoot.evaluation.options import add_jobs, bounded
from surefoot.evaluation.output import file_stem, markdown_table, write_new_file
from surefoot.evaluation.reports.centipede import RESULT_HEADER, experiments_report, result_rows
from surefoot.evaluation.workers import local_workers
from surefoot.model.robot import Robot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    body = parser.add_mutually_exclusive_group()
    body.add_argument("--robot", default="centipede", help="a centipede's .urdf or .xacro file (default: the shipped)")
    body.add_argument("--segments", type=bounded(int, *SEGMENTS), help="of the shipped centipede (default: 8)")
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--walking", type=bounded(float, 0, 1), help="try only this gait: the legs' share of a stride")
    parser.add_argument("--undulation", type=bounded(float, 0, 1), help="try only this gait: the body wave's share")
    parser.add_argument("--seconds", type=bounded(float, 2, 60), default=4.0, help="of each walk (default: 4)")
    parser.add_argument("--no-map", action="store_true", help="skip the grid over both parameters")
    add_jobs(parser)


def run(arguments: argparse.Namespace) -> int:
    """Walk each gait, and print the results."""
    if arguments.segments and arguments.config:
        raise InputError("with --config, give the segments under its xacro_arguments")
    source = arguments.robot, arguments.config, arguments.segments
    robot, walking, undulation = _load(*source), arguments.walking, arguments.undulation
    if walking is not None or undulation is not None:
        gait = 1 - undulation if walking is None else walking, 1 - walking if undulation is None else undulation
        if not any(gait):
            raise InputError("with walking and undulation both 0 it cannot move; raise one of them, up to 1")
        results = {(gait, floor): try_gait(robot, gait, floor, arguments.seconds) for floor in FLOORS}
        print(markdown_table(RESULT_HEADER, result_rows({"-": gait}, results)))
        return 0

    if not os.access(".", os.W_OK):
        raise InputError(f"the report goes in the current folder, and {Path.cwd()} cannot be written")
    cases = list(product(all_gaits(not arguments.no_map), FLOORS))
    with local_workers(arguments.jobs) as workers:
        jobs = [workers.submit(_try, source, *case, arguments.seconds) for case in cases]
        results = {case: job.result() for case, job in zip(cases, tqdm(jobs, unit="walk", leave=False), strict=True)}
    for experiment in EXPERIMENTS:
        print(experiment.title, markdown_table(RESULT_HEADER, result_rows(experiment.gaits, results)), sep="\n\n")
        print("", *(comparison(experiment, results, floor) for floor in FLOORS), "", sep="\n")
    report = write_new_file(Path(file_stem("gaits", robot.name) + ".html"), experiments_report(robot, results))
    print(f"Report: {report}")
    return 0


@cache
def _load(source: str, config: str | None, segments: int | None) -> Robot:
    robot = shipped_centipede(segments) if segments else Robot.load(source, config)
    if robot.kind != "centipede":
        raise InputError(f"this command is for centipedes, and {source} is a {robot.kind}")
    Layout(robot)  # refuses a body that has no such gait
    return robot


def _try(source: tuple[str, str | None, int | None], gait: Gait, floor: str, seconds: float) -> Result:
    return try_gait(_load(*source), gait, floor, seconds)
