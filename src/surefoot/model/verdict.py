"""The verdict of `surefoot check`: whether the motors can stand, step and walk, and what to correct first."""

from dataclasses import dataclass
from textwrap import shorten

from surefoot.model.demands import Demand, stroll_speed, weakest_joints
from surefoot.model.robot import Robot

AMPLE, HOPELESS = 1.25, 0.85
"""Margins from which a task is easy, and under which it fails. Between them, a lean or a shorter step may save it."""
_UNITS = {"effort": "N m", "speed": "rad/s", "travel": "rad of travel from the stance"}
_LONGEST_ADVICE = 300


@dataclass(frozen=True)
class Verdict:
    """Text for a newcomer."""

    is_good: bool
    """Whether every margin is ample and nothing needs correcting."""
    lines: list[str]


def judge(robot: Robot) -> Verdict:
    """From the model alone; nothing is simulated."""
    corrections = [shorten(warning, _LONGEST_ADVICE, placeholder=" and more") for warning in robot.urgent_warnings]
    if robot.kind != "biped":
        lines = ["Verdict: the model loads. Margins are computed for bipeds only; `surefoot trials` tries this robot."]
        return Verdict(not corrections, [*lines, *_advice(corrections)])
    weakest = weakest_joints(robot)
    lines = [f"Verdict: {_summary(weakest)}."]
    for task, demand in weakest.items():
        name = f"Walk at {stroll_speed(robot):.2f} m/s" if task == "walk" else task.capitalize()
        lines.append(f"{name}: {_answer(demand)}. The weakest joint is {_describe(demand)}.")
    if any("size is used" in warning for warning in corrections):
        lines.append("These margins rest on guessed limits, and say nothing about your motors until those are set.")
    # A wrong unit or a guessed limit comes first, because the margins follow from it.
    if weakest["walk"].margin < AMPLE:
        corrections.append(_strengthen(robot, weakest["walk"]))
    return Verdict(not corrections, [*lines, *_advice(corrections)])


def _summary(weakest: dict[str, Demand]) -> str:
    groups: dict[str, list[str]] = {}
    for task, demand in weakest.items():
        groups.setdefault({"yes": "can", "barely": "can barely", "no": "cannot"}[_answer(demand)], []).append(task)
    clauses = [
        f"{verb} {', '.join(tasks[:-1])} {'or' if verb == 'cannot' else 'and'} {tasks[-1]}"
        if tasks[1:]
        else f"{verb} {tasks[0]}"
        for verb, tasks in groups.items()
    ]
    return f"these motors {', but '.join(clauses[:2])}" + "".join(f", and {clause}" for clause in clauses[2:])


def _answer(demand: Demand) -> str:
    return "yes" if demand.margin >= AMPLE else "barely" if demand.margin >= HOPELESS else "no"


def _describe(demand: Demand) -> str:
    needs = f"it needs {demand.needed:.3g} of its {demand.limit:.3g} {_UNITS[demand.quantity]}"
    return f"{demand.joint}, with a margin of {demand.margin:.2f}: {needs}"


def _strengthen(robot: Robot, demand: Demand) -> str:
    index, wanted = robot.joint_names.index(demand.joint), float(f"{AMPLE * demand.needed * 1.005:.3g}")
    if demand.quantity == "travel":
        return (
            f"{demand.joint} stands too near the end of its range, and needs {wanted:g} rad to it. If the joint turns "
            "further, correct its limits in the URDF; if not, try a straighter 'stance: extension' in a config"
        )
    remedy = "lighten the robot or use a stronger motor" if demand.quantity == "effort" else "use a faster motor"
    if demand.quantity == "effort" and (robot.actuators.friction[index] or robot.actuators.damping[index]):
        remedy = f"check its 'friction' and 'damping', which count against it, or {remedy}"
    return (
        f"{demand.joint} needs {'an' if demand.quantity == 'effort' else 'a'} {demand.quantity} of {wanted:g} "
        f"{_UNITS[demand.quantity]}. If the motor's peak is that much, say so under 'joints' in a config, as "
        f"'{demand.quantity}'; if not, {remedy}"
    )


def _advice(corrections: list[str]) -> list[str]:
    if not corrections:
        return ["Nothing needs correcting first. `surefoot trials` tries the robot in simulation."]
    return [f"Correct first: {corrections[0]}.", *(f"Then: {correction}." for correction in corrections[1:])]
