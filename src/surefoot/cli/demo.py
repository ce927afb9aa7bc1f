"""`surefoot demo`: a scenario over real ROS 2 topics, and its report."""

import argparse
import logging
import os
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.options import ROBOT_HELP, add_conditions, chosen_conditions
from surefoot.evaluation.output import file_stem, write_new_file
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.demo import demo_report, episodes, outcome
from surefoot.evaluation.runner import play
from surefoot.evaluation.scenario import Scenario
from surefoot.evaluation.scenarios import SCENARIOS, make_scenario
from surefoot.evaluation.scoring import fell
from surefoot.model.robot import Robot
from surefoot.ros.launch.graph import LAYOUTS, Options
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.plant import GazeboPlant
from surefoot.sim.gazebo.scene import Scene
from surefoot.sim.mujoco.viewer import Viewer, has_screen
from surefoot.sim.plant import PLANTS, Plant, make_plant

_PROGRESS = "{percentage:3.0f}%|{bar:30}| {n:.1f} of {total:.1f} s simulated [{elapsed}]"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=f'"centipede", {ROBOT_HELP}')
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--sim", choices=PLANTS, default="mujoco", help="the simulator (default: %(default)s)")
    add_conditions(parser)
    parser.add_argument("--scenario", help=f"one of {', '.join(SCENARIOS)} (default: the first that fits the robot)")
    parser.add_argument("--headless", action="store_true", help="open no viewer, even where there is a screen")
    parser.add_argument("--layout", choices=LAYOUTS, default=LAYOUTS[0], help="whether the four nodes share a process")


def run(arguments: argparse.Namespace) -> int:
    """0 if the robot stays up, and 1 if it falls."""
    if not os.access(".", os.W_OK):
        raise InputError(f"the report goes in the current folder, and {Path.cwd()} cannot be written")
    if arguments.sim == "gazebo":
        find_gazebo()  # before any node starts
    source = robot_source(arguments.robot)
    robot = Robot.load(source, arguments.config)
    logging.getLogger("surefoot.model").setLevel(logging.ERROR)  # our node loads it again; one telling is enough
    scenario = make_scenario(arguments.scenario, robot)
    scenario = replace(scenario, conditions=chosen_conditions(arguments, scenario.conditions))
    options = Options(
        source, arguments.config or "", layout=arguments.layout, parameters={"stepping": scenario.stepping}
    )
    recording = _play_over_topics(robot, scenario, options, arguments.sim, arguments.headless)
    for start, cause, effect in episodes(recording):
        print(f"{start:5.1f} s  {cause}: {effect}")
    report = write_new_file(Path(file_stem("demo", robot.name) + ".html"), demo_report(recording, arguments.sim))
    print(f"{outcome(recording)}\nReport: {report}")
    return int(fell(recording))


def _play_over_topics(robot: Robot, scenario: Scenario, options: Options, sim: str, headless: bool) -> Recording:
    from surefoot.ros.clients.remote import controller_over_topics  # the rest of the command works without ROS

    with ExitStack() as stack:
        print(f"{robot.name} {scenario.summary}, under {scenario.conditions.summary}.")
        print("Starting the nodes; the first run also compiles them...", flush=True)
        viewer, in_gazebo = None, sim == "gazebo" and not headless and has_screen()
        plant: Plant
        if in_gazebo:
            plant = gazebo = stack.enter_context(closing(GazeboPlant(robot, scenario.conditions, Scene(public=True))))
            gazebo.session.open_window()
        else:
            viewer = None if headless else stack.enter_context(Viewer(robot, scenario.conditions.ground))
            plant = stack.enter_context(closing(make_plant(sim, robot, scenario.conditions)))
        controller = stack.enter_context(controller_over_topics(options))
        controller.plant = plant
        if viewer is not None:
            viewer.wait_for_window()
        interval = 0.2 if sys.stderr.isatty() else 5.0
        progress = stack.enter_context(tqdm(total=scenario.duration, bar_format=_PROGRESS, mininterval=interval))
        shown = time.monotonic()

        def watch(recording: Recording) -> bool:
            nonlocal shown
            truth = recording.truths[-1]
            simulated = min(truth.time, scenario.duration) - progress.n
            progress.update(simulated)
            if in_gazebo or (viewer is not None and viewer.open):
                # No faster than life while somebody watches.
                time.sleep(max(0.0, shown + simulated - time.monotonic()))
                shown = time.monotonic()
            if viewer is not None and viewer.open:
                viewer.show(truth, recording.surfaces[-1])
            return False

        return play(robot, scenario, plant, controller, watch)
