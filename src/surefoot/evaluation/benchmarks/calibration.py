"""What a calibration finds, against the simulated plant's hidden values, and what that does to the moderate trials."""

import argparse
import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pinocchio as pin

from surefoot.calibration.estimate import Estimate
from surefoot.calibration.fitting import calibrate, calibrated_config, shown
from surefoot.controller import Controller
from surefoot.evaluation.calibration_rig import record_both
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import moderate_round
from surefoot.evaluation.options import ROBOT_HELP, bounded, load_biped
from surefoot.evaluation.output import markdown_table
from surefoot.io.logs.opening import open_log
from surefoot.model.config import Config
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--seed", type=bounded(int, 0, 10**6), default=20, help="draws the plant's flaws")
    parser.add_argument("--foot-sensors", action="store_true", help="the robot has them")
    parser.add_argument("--trials", action="store_true", help="run the ten moderate trials on that plant, twice")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    logging.getLogger("surefoot.safety").setLevel(logging.ERROR)
    robot, conditions = (
        load_biped(arguments.robot),
        Conditions.real(arguments.seed, foot_sensors=arguments.foot_sensors),
    )
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(TemporaryDirectory()))
        logs = [cleanup.enter_context(open_log(path, robot)) for path in record_both(robot, conditions, folder)]
        estimates = calibrate(robot, logs)
        (folder / "robot.yaml").write_text(calibrated_config(robot, Config(), estimates), "utf-8")
        calibrated = load_biped(arguments.robot, str(folder / "robot.yaml"))
    print(markdown_table(("Value", "Found", "True"), _compare(robot, conditions, estimates)), flush=True)
    if arguments.trials:
        trials = [replace(trial, seed=arguments.seed) for trial in moderate_round(0)]
        for name, believed in (("Before", robot), ("Calibrated", calibrated)):
            gauntlet = Gauntlet(robot, conditions, make_controller=lambda _, believed=believed: Controller(believed))  # type: ignore[misc]
            print(f"{name}: {sum(gauntlet.run(trial).passed for trial in trials)} of {len(trials)} trials", flush=True)
    return 0


def _compare(robot: Robot, conditions: Conditions, estimates: list[Estimate]) -> list[tuple[str, str, str]]:
    flaws = draw_flaws(robot, conditions)
    model, stance = flaws.true_model(robot), robot.full_stance()
    centres = [pin.centerOfMass(body, body.createData(), stance) for body in (model, robot.full_model)]
    truths = {"delay": conditions.delay, "mass": pin.computeTotalMass(model), "com_offset": centres[0] - centres[1]}
    truths["imu_mounting"] = pin.log3(flaws.rotation_imu_to_link)
    rows = [
        (entry.key, shown(entry) + " (not written)" * bool(entry.refusal), str(np.round(truths[entry.key], 4)))
        for entry in estimates if entry.key in truths
    ]  # fmt: skip
    for key in ("friction", "damping", "rotor_inertia"):
        true = dict(zip(robot.joint_names, getattr(flaws.actuators, key), strict=True))
        errors = [abs(e.value / true[e.joint] - 1) for e in estimates if e.key == key and not e.refusal]
        quality = f"; off by {np.median(errors):.0%} in the median, {max(errors):.0%} at most" if errors else ""
        rows.append((key, f"{len(errors)} of {len(true)} joints{quality}", ""))
    return rows
