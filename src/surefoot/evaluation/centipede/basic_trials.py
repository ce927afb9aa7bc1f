"""Three trials that any many-legged robot should pass from its URDF alone."""

from dataclasses import replace
from math import pi

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.layout import Layout
from surefoot.centipede.wave_gaits import make_pace
from surefoot.controller import Controller
from surefoot.evaluation import scenarios, scoring
from surefoot.evaluation.centipede.hobby_servos import HobbyServos, on_hobby_servos
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.evaluation.trials import LEAST_DISTANCE, Outcome, fault_of
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

_PUSH = 0.2  # natural speeds
_SHARE = 0.6  # of the top velocity
_START, _STOPPING = 0.3, 1.2  # s
_STARTING_SWINGS, _MEASURED_SWINGS, _STOPPING_SWINGS = 3, 5, 3.5


def stands(robot: Robot, conditions: Conditions) -> Outcome:
    """A push from behind and one from the side."""
    impulse = _PUSH * scenarios.natural_speed(robot) * robot.scale.mass
    pushes = Push.of(0.5, impulse), Push.of(1.5, impulse, pi / 2)
    fault = fault_of(run_scenario(robot, Scenario("two pushes", 3.5, pushes, conditions=conditions)))
    return Outcome(fault is None, fault or f"{impulse:.3g} N s")


def steps(robot: Robot, conditions: Conditions) -> Outcome:
    """Sideways, and round on the spot."""
    sideways, round_ = _keeps(robot, conditions, 1), _keeps(robot, conditions, 2)
    return Outcome(sideways.passed and round_.passed, f"sideways {sideways.detail}; turning {round_.detail}")


def walks(robot: Robot, conditions: Conditions) -> Outcome:
    """Forward: on the plant's drives, and on servos that take only positions at 50 Hz."""
    own, hobby = _keeps(robot, conditions, 0), _keeps(robot, conditions, 0, hobby_servos=True)
    return Outcome(own.passed and hobby.passed, f"{own.detail}; on position servos {hobby.detail}")


def made_velocity(recording: Recording) -> Array:
    """The mean forward and sideways speed of the centre of mass in the heading's frame, and the mean yaw rate."""
    forward = recording.true("base_rotation") @ recording.robot.stance_rotation[0]
    steps_taken = np.diff(recording.true("com_position")[:, :2] @ [1.0, 1.0j])
    way = (steps_taken * np.exp(-1j * np.arctan2(forward[1:, 1], forward[1:, 0]))).sum()
    seconds = recording.truths[-1].time - recording.truths[0].time
    return np.array([way.real, way.imag, scoring.turned(recording)]) / seconds


def _keeps(robot: Robot, conditions: Conditions, axis: int, hobby_servos: bool = False) -> Outcome:
    """One entry of the velocity, and then a stop. Times are in swings, as a robot's may take 0.1 s or 5."""
    pace, controller = make_pace(robot, Layout(robot)), Controller(robot)
    velocity, swing = _SHARE * pace.top_velocity * np.eye(3)[axis], pace.slowest_swing
    begin, end = _START + _STARTING_SWINGS * swing, _START + (_STARTING_SWINGS + _MEASURED_SWINGS) * swing
    events = Walk(_START, *velocity.tolist()), Walk(end)
    scenario = Scenario("walks and stops", end + _STOPPING + _STOPPING_SWINGS * swing, events, conditions=conditions)
    if hobby_servos:
        scenario = replace(scenario, conditions=on_hobby_servos(robot, conditions))
    recording = run_scenario(robot, scenario, controller=HobbyServos(controller) if hobby_servos else controller)
    if fault := fault_of(recording):
        return Outcome(False, fault)
    share = float(made_velocity(recording.between(begin, end))[axis] / velocity[axis])
    return Outcome(share >= LEAST_DISTANCE, f"{share:.0%} of {velocity[axis]:.2f} {'rad' if axis == 2 else 'm'}/s")


TRIALS = {"Stands": stands, "Steps": steps, "Walks": walks}
