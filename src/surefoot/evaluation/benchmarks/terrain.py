"""Stairs, stops before a wall or a drop, goals and carrying, under real conditions and through a depth camera."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from math import atan2, cos, degrees, pi, radians, sin

import numpy as np

from surefoot.controller import Controller
from surefoot.evaluation import errands, options, scoring
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk, WalkTo
from surefoot.model.robot import Robot
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.walking.planar import wrapped

START, JOYSTICK, PATIENCE = 1.0, 0.4, 60.0  # s, m/s, s
MOST_ASKEW, DROP = radians(15.0), 0.6
GOAL_DISTANCE, GOAL_ERRORS = 3.0, (0.05, 5.0, 0.15)  # m; in odom, m and degrees, and in truth
CARRYING_SPEED, ARM_ERROR = 0.5, 0.1

Verdict = tuple[bool, str]


def climb(robot: Robot, conditions: Conditions, rise: float, tread: float, steps: int = 5) -> Verdict:
    """Up and down, from a distance and at an angle that the seed chooses, with the joystick held forward."""
    random, height = np.random.default_rng([conditions.seed, 7]), robot.scale.com_height
    start, yaw = height * random.uniform(0.8, 1.6), random.uniform(-MOST_ASKEW, MOST_ASKEW)
    course = ground.stairs(start, steps, rise, tread, height, 5 * height).turned(yaw, start)
    finish, controller = course.end / cos(yaw) ** 2 + 0.4 * height, Controller(robot)
    stopped_at = np.inf

    def is_over(recording: Recording) -> bool:
        nonlocal stopped_at
        truth = recording.truths[-1]
        if truth.time < stopped_at and (truth.com_position[0] > finish or controller.obstacle):
            stopped_at = truth.time
            controller.walk(0.0)
        return truth.time > stopped_at + 2.0

    scenario = Scenario(
        "", PATIENCE, (Walk(START, JOYSTICK),), conditions=replace(conditions, ground=course), camera=True
    )
    recording = run_scenario(robot, scenario, controller=controller, stop=is_over)
    last, top = recording.truths[-1], recording.true("ground_height").max()
    passed = (
        scoring.upright(robot, last) and last.com_position[0] > finish - 0.2 * height and top > (steps - 0.5) * rise
    )
    ending = "fell" if scoring.fell(recording) else "stood"
    return (
        passed,
        f"{degrees(yaw):+.0f}° askew: {ending} at {last.com_position[0]:.1f} m of {finish:.1f} m, {last.time:.0f} s",
    )


def halt(robot: Robot, conditions: Conditions) -> Verdict:
    """Before a wall for an even seed, and before a drop for an odd one."""
    random, height = np.random.default_rng([conditions.seed, 7]), robot.scale.com_height
    start, yaw = height * random.uniform(1.5, 2.5), random.uniform(-MOST_ASKEW, MOST_ASKEW)
    if conditions.seed % 2:  # the floor is solid, so a gentle ramp leads up to the edge
        course = ground.ramp(0.5, 5.0, 0.0, DROP, 6.0) + ground.block(5.5, start, DROP, 6.0)
        start += 5.5
    else:
        course = ground.block(start, 0.2, 2.0, 6.0).turned(yaw, start)
    controller, seconds = Controller(robot), START + start / JOYSTICK + 6.0
    scenario = Scenario(
        "", seconds, (Walk(START, JOYSTICK),), conditions=replace(conditions, ground=course), camera=True
    )
    recording = run_scenario(robot, scenario, controller=controller)
    gap = start - recording.truths[-1].com_position[0]
    return scoring.survived(recording) and 0 < gap < height, f"{gap:.2f} m short: {controller.obstacle or 'no reason'}"


def go_to(robot: Robot, conditions: Conditions) -> Verdict:
    """To a goal in a direction and with a heading that the seed chooses."""
    bearing, yaw = np.random.default_rng([conditions.seed, 7]).uniform(-pi, pi, 2).tolist()
    goal, controller = GOAL_DISTANCE * np.array([cos(bearing), sin(bearing)]), Controller(robot)
    scenario = Scenario("", PATIENCE, (WalkTo(START, goal[0], goal[1], yaw),), conditions=conditions, camera=True)
    last = run_scenario(robot, scenario, controller=controller, stop=lambda recording: controller.arrived).truths[-1]
    state = controller.state
    x, y, _ = state.base_rotation @ robot.stance_rotation[0]
    between_feet = state.base_position - state.base_rotation @ last.base_rotation.T @ (
        last.base_position - last.sole_positions.mean(axis=0)
    )
    errors = (
        np.linalg.norm(between_feet[:2] - goal), abs(degrees(wrapped(atan2(y, x) - yaw))),
        np.linalg.norm(last.sole_positions.mean(axis=0)[:2] - goal),
    )  # fmt: skip
    text = (
        f"{100 * errors[0]:.1f} cm and {errors[1]:.1f}° in odom, {100 * errors[2]:.1f} cm in truth, {last.time:.0f} s"
    )
    return controller.arrived and bool(np.less(np.array(errors), GOAL_ERRORS).all()), text


def carry(robot: Robot, conditions: Conditions) -> Verdict:
    """With both arms held nearly straight ahead, and a load in the hands that the controller is not told of."""
    events, angles = errands.carry(robot, 0.5, extension=0.9), errands.arms_forward(robot, 0.9)
    start = events[-1].time + 0.5
    scenario = Scenario(
        "", start + 8.0, (*events, Walk(start, CARRYING_SPEED), Walk(start + 6.0)), conditions=conditions
    )
    recording = run_scenario(robot, scenario)
    if scoring.fell(recording):
        return False, f"fell at {recording.truths[-1].time:.1f} s"
    joints = [robot.joint_names.index(name) for name in angles]
    error = np.abs(recording.between(start, np.inf).true("joint_positions")[:, joints] - list(angles.values())).max()
    speed = scoring.distance(recording.between(start + 2.0, start + 6.0)) / 4.0
    return error < ARM_ERROR, f"arms within {error:.3f} rad at {speed:.2f} m/s"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("--robot", default="humanoid", help=options.ROBOT_HELP)
    options.add_conditions(parser, "real")
    add("--only", nargs="+", choices=("stairs", "stop", "goal", "carry"), help="these trials, and not all four")
    add("--runs", type=options.bounded(int, 1, 1000), default=10, help="of each trial (default: %(default)s)")
    add("--seed", type=options.bounded(int, 0, 10**6), default=0, help="of the first run")
    add("--rise", type=options.bounded(float, 0.01, 0.5), help="m (default: 18%% of the centre of mass's height)")
    add("--tread", type=options.bounded(float, 0.05, 2.0), help="m (default: 0.28 to 0.30 for a person's size)")


def run(arguments: argparse.Namespace) -> int:
    """Print each run, and the count for each trial."""
    robot, conditions = options.load_biped(arguments.robot, None), options.chosen_conditions(arguments)
    rise, tread = arguments.rise or errands.RISE * robot.scale.com_height, arguments.tread or errands.tread_for(robot)
    trials: dict[str, Callable[[Robot, Conditions], Verdict]] = {
        "stairs": lambda robot, conditions: climb(robot, conditions, rise, tread),
        "stop": halt,
        "goal": go_to,
        "carry": carry,
    }
    print(f"{robot.name} under {conditions.summary}; stairs of {100 * rise:.1f} x {100 * tread:.1f} cm")
    for name in arguments.only or trials:
        passes = 0
        for seed in range(arguments.seed, arguments.seed + arguments.runs):
            passed, text = trials[name](robot, replace(conditions, seed=seed))
            passes += passed
            print(f"  {name}, seed {seed}: {'passed' if passed else 'FAILED'}; {text}", flush=True)
        print(f"{name}: {passes} of {arguments.runs}")
    return 0
