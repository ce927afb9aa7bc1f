"""`surefoot hang`: the humanoid swings from a bar until its grip fails, with a report to watch."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from surefoot.evaluation.hang import GRIP, HANDS, STILL_TIME, Hang, hang
from surefoot.evaluation.options import bounded
from surefoot.evaluation.output import file_stem, write_new_file
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.animation import animation
from surefoot.evaluation.reports.demo import joint_poses
from surefoot.evaluation.reports.page import COLOURS, heading, page, paragraph, picture
from surefoot.evaluation.scenario import Scenario
from surefoot.model.robot import Robot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--grip",
        type=bounded(float, 1, 1e6),
        default=GRIP,
        help=f"the force that one hand holds, N (default: {GRIP:g})",
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the outcome, and write the report."""
    print("Simulating. The first run also compiles the contact solver.", flush=True)
    robot = Robot.load("humanoid")
    result = hang(robot, arguments.grip)
    print(_outcome(result))
    path = write_new_file(Path(f"{file_stem('hang')}.html"), _report(robot, result, arguments.grip))
    print(f"Report: {path}")
    return 0


def _outcome(result: Hang) -> str:
    hanging = result.grip_forces.any(axis=1)
    swing = f"It swung to {np.degrees(np.abs(result.angles[hanging]).max(initial=0.0)):.0f} degrees"
    if result.let_go_at is None:
        return f"{swing} and held on, with at most {result.grip_forces.max():.0f} N on a hand."
    return f"{swing} and lost its grip at {result.let_go_at:.2f} s."


def _report(robot: Robot, result: Hang, grip: float) -> str:
    left, right = result.bar
    bar = np.array([[left + (left - right), right + (right - left)]])
    scenario = Scenario("hangs from a bar", result.truths[-1].time)
    recording = Recording(robot, scenario, result.truths, surfaces=[[bar]] * len(result.truths))
    captions = [(0.0, "hangs"), (STILL_TIME, "pumps the swing with its legs")]
    if result.let_go_at is not None:
        captions = [*(caption for caption in captions if caption[0] < result.let_go_at), (result.let_go_at, "lets go")]

    figure = Figure(figsize=(10, 5), layout="constrained")
    swing, load = figure.subplots(2, sharex=True)
    times = recording.true("time")
    swing.plot(times, np.where(result.grip_forces.any(axis=1), np.degrees(result.angles), np.nan), color=COLOURS[0])
    swing.set_ylabel("swing, degrees")
    for hand, forces, colour, width in zip(HANDS, result.grip_forces.T, COLOURS, (3, 1), strict=False):
        load.plot(times, forces, color=colour, lw=width, label=hand)
    load.axhline(grip, color="black", ls="--", lw=1, label="grip")
    load.set(xlabel="time, s", ylabel="force on the bar, N")
    load.legend(loc="lower left", ncols=3)
    return page(
        f"{robot.name}: {scenario.summary}",
        paragraph(_outcome(result)),
        animation(recording, joint_poses(recording), captions),
        paragraph(f"Simulated with rigid contact. Each hand lets go above {grip:g} N. Drag to turn."),
        heading("Swing and grip"),
        picture(figure, "The angle of the swing and the force on each hand"),
    )
