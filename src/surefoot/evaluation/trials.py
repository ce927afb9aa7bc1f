"""Three trials that any humanoid should pass from its URDF alone."""

from dataclasses import dataclass, replace
from math import pi

from surefoot.evaluation import scenarios, scoring
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Walk
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

LEAST_DISTANCE = 0.7
"""As a share of the distance asked for."""


@dataclass(frozen=True)
class Outcome:
    """The detail is what was asked of a robot that passed, or else why it failed."""

    passed: bool
    detail: str


def stands(robot: Robot, conditions: Conditions) -> Outcome:
    """0.7 of the ankle limit from behind and from the front. The robot may step, and must choose not to."""
    impulse = scenarios.bracing_impulse(robot)
    for heading, side in ((0.0, "from behind"), (pi, "from the front")):
        recording = run_scenario(robot, replace(scenarios.one_push(impulse, heading), conditions=conditions))
        if fault := fault_of(recording) or (None if scoring.planted(recording) else "moved a foot"):
            return Outcome(False, f"{fault}, pushed {side}")
    return Outcome(True, f"{impulse:.3g} N s")


def steps(robot: Robot, conditions: Conditions) -> Outcome:
    """A push too hard to brace against."""
    fault = fault_of(run_scenario(robot, replace(scenarios.step(robot), conditions=conditions)))
    return Outcome(fault is None, fault or f"{scenarios.stepping_impulse(robot):.3g} N s")


def walks(robot: Robot, conditions: Conditions) -> Outcome:
    """Distance counts only forward, and only until the robot is told to stop."""
    recording = run_scenario(robot, replace(scenarios.walk(robot), conditions=conditions))
    if fault := fault_of(recording):
        return Outcome(False, fault)
    start, stop = (event for event in recording.events if isinstance(event, Walk))
    ahead = recording.between(start.time, stop.time).true("com_position")[:, 0]
    share = float(ahead[-1] - ahead[0]) / (start.vx * (stop.time - start.time))
    return Outcome(share >= LEAST_DISTANCE, f"{share:.0%} of {start.vx:.2f} m/s")


def fault_of(recording: Recording) -> str | None:
    """Why the robot did not end upright and at rest, or None."""
    if scoring.fell(recording):
        return f"fell at {recording.truths[-1].time:.1f} s"
    return None if scoring.survived(recording) else "did not settle"


TRIALS = {"Stands": stands, "Steps": steps, "Walks": walks}
