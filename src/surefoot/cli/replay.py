"""`surefoot replay`: a log's estimates, and a report of what went wrong."""

import argparse
import logging
import os
from contextlib import ExitStack
from logging.handlers import BufferingHandler
from pathlib import Path

from surefoot.cli.log_options import add_topic_flags, chosen_topics
from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.logs.diagnosis import diagnose
from surefoot.evaluation.output import file_stem, write_new_file
from surefoot.evaluation.reports.replay import CHECKED, describe, replay_report
from surefoot.io.logs.opening import open_log
from surefoot.model.robot import Robot
from surefoot.text_files import write_text

MOST_PRINTED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("log", type=Path, help="an .mcap or .db3 file, a bag's folder, or a CSV file")
    parser.add_argument("--robot", help="a shipped robot's name, or a .urdf or .xacro file; by default the bag's own")
    parser.add_argument("--config", help="the robot's YAML config; without --robot, by default the recording's own")
    parser.add_argument("--output", "-o", type=Path, metavar="FILE.csv", help="write the estimates here")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="by default, a new file in this folder")
    parser.add_argument("--estimates-only", action="store_true", help="do not compute a recording's commands anew")
    add_topic_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """Replay the log, and write what was asked for."""
    if arguments.report and os.path.lexists(arguments.report):
        raise InputError(f"{arguments.report} already exists; choose another name or remove it")
    robot = Robot.load(robot_source(arguments.robot), arguments.config) if arguments.robot else None
    with ExitStack() as cleanup:
        log = cleanup.enter_context(open_log(arguments.log, robot, arguments.config, chosen_topics(arguments)))
        warnings = BufferingHandler(capacity=1000)
        logging.getLogger("surefoot").addHandler(warnings)
        cleanup.callback(logging.getLogger("surefoot").removeHandler, warnings)
        diagnosis = diagnose(log, arguments.output, commands=not arguments.estimates_only)
    for note in log.notes:
        print(f"Note: {note}")
    for name, value in diagnosis.facts():
        print(f"{name}: {value}")
    found = diagnosis.findings.in_order()
    print("What went wrong, in order:" if found else f"Nothing was found wrong with {CHECKED}.")
    for finding in found[:MOST_PRINTED]:
        print(f"  {describe(finding, diagnosis.start)}")
    if arguments.output:
        print(f"Estimates: {arguments.output}")
    text = replay_report(diagnosis, [record.getMessage() for record in warnings.buffer])
    if path := arguments.report:
        write_text(path, text)
    else:
        path = write_new_file(Path(f"{file_stem('replay', arguments.log.stem)}.html"), text)
    print(f"Report: {path}")
    return 0
