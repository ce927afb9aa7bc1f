"""The report of one scenario."""

import numpy as np
import pinocchio as pin

from surefoot.dynamics.placements import Placements
from surefoot.evaluation import scoring
from surefoot.evaluation.reach_scoring import cue_errors
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.animation import animation
from surefoot.evaluation.reports.page import heading, page, paragraph, picture, table, verdict
from surefoot.evaluation.reports.plots import balance_figure, estimates_figure
from surefoot.evaluation.reports.towel import towel_captions, towel_section, towel_verdict
from surefoot.evaluation.scenario import Play, Push, Walk, WalkTo

_SIDES = ("behind", "behind right", "the right", "ahead right", "ahead", "ahead left", "the left", "behind left")
_ESTIMATE_LAG = 0.1
"""The estimate of a push is summed until this long after its end, s."""


def outcome(recording: Recording) -> str:
    """A sentence on how the run ended."""
    end = recording.truths[-1].time
    if scoring.fell(recording):
        return f"The robot fell at {end:.2f} s."
    rest = " and ended at rest" if scoring.survived(recording) else ""
    return f"The robot stayed up for {end:.3g} s{rest}. {towel_verdict(recording)}".strip()


def episodes(recording: Recording) -> list[tuple[float, str, str]]:
    """For each push, walk command and score: its time, what it was, and what the robot did until the next."""
    events = [event for event in recording.events if isinstance(event, Push | Walk | WalkTo | Play)]
    ends = [event.time for event in events[1:]] + [recording.truths[-1].time]
    return [
        (event.time, _cause(event), _effect(recording.between(event.time, end)) + _accuracy(recording, event))
        for event, end in zip(events, ends, strict=False)
    ]


def _accuracy(recording: Recording, event: Push | Walk | WalkTo | Play) -> str:
    if isinstance(event, WalkTo):
        miss = np.linalg.norm(recording.truths[-1].sole_positions[:, :2].mean(axis=0) - (event.x, event.y))
        return f", and ended {100 * miss:.0f} cm from the goal"
    errors = cue_errors(recording, event) if isinstance(event, Play) else []
    return f", and came within {100 * max(errors):.1f} cm of every target on time" if errors else ""


def _cause(event: Push | Walk | WalkTo | Play) -> str:
    if isinstance(event, WalkTo):
        return f"goal at ({event.x:.2f}, {event.y:.2f}) m, facing {np.degrees(event.yaw):.0f}°"
    if isinstance(event, Play):
        return f"score of {event.score.duration:.3g} s"
    if isinstance(event, Push):
        side = _SIDES[round(np.arctan2(event.force[1], event.force[0]) / (np.pi / 4)) % len(_SIDES)]
        return f"push of {event.impulse:.3g} N s over {event.duration:g} s from {side}"
    parts = (("forward", event.vx, "m/s"), ("left", event.vy, "m/s"), ("turning", event.yaw_rate, "rad/s"))
    asked = ", ".join(f"{name} {value:.2g} {unit}" for name, value, unit in parts if value)
    return f"walk {asked}" if asked else "stop"


def _effect(part: Recording) -> str:
    if not part.truths:
        return "-"
    if scoring.fell(part):
        return "fell"
    moved = f"moved {scoring.distance(part):.2f} m"
    if part.robot.kind != "biped" or part.scenario.conditions.ground.boxes:
        return moved
    steps = scoring.step_count(part)
    return "kept its feet planted" if scoring.planted(part) else f"{moved} in {steps} step{'s' * (steps != 1)}"


def _push_errors(recording: Recording) -> list[tuple[str, str]]:
    rows = []
    for push in (event for event in recording.events if isinstance(event, Push)):
        felt = scoring.estimated_impulse(recording.between(push.time, push.time + push.duration + _ESTIMATE_LAG))
        rows.append(
            (f"Push at {push.time:g} s", f"{felt / push.impulse - 1:+.1%}: {felt:.3g} N s of {push.impulse:.3g}")
        )
    return rows


def _gait_section(recording: Recording) -> str:
    if recording.robot.kind != "centipede":
        return ""
    from surefoot.evaluation.reports.centipede_gait import gait_section  # bipeds need not load its kernels

    return gait_section(recording)


def joint_poses(recording: Recording) -> list[list[pin.SE3]]:
    """At each sample, the transform of every joint of `Robot.full_model` to the world."""
    placements, poses = Placements(recording.robot.full_model, recording.robot.full_stance()), []
    for truth in recording.truths:
        root = pin.SE3ToXYZQUAT(pin.SE3(truth.base_rotation, truth.base_position))
        poses.append(placements.move(np.concatenate([root, truth.joint_positions])))
    return poses


def demo_report(recording: Recording, sim: str) -> str:
    """One page that needs no network."""
    robot, scenario = recording.robot, recording.scenario
    poses, story = joint_poses(recording), episodes(recording)
    drift = np.linalg.norm(recording.estimates[-1].base_position - recording.truths[-1].base_position)
    errors = [
        ("Base position, at the end", f"{drift:.3f} m"),
        ("Base velocity, RMS", f"{scoring.velocity_error(recording):.3f} m/s"),
        ("Total ground force, RMS", f"{scoring.ground_force_error(recording):.1%} of the weight"),
        *_push_errors(recording),
    ]
    return page(
        f"{robot.name} {scenario.summary}",
        verdict(outcome(recording), good=not scoring.fell(recording)),
        animation(recording, poses, [(time, cause) for time, cause, _ in story] + towel_captions(recording)),
        paragraph(
            f"{robot.scale.mass:.3g} kg and {len(robot.joint_names)} joints, simulated by {sim} under "
            f"{scenario.conditions.summary}, with noisy sensors, friction {scenario.conditions.friction:g} and "
            f"commands {1000 * scenario.conditions.delay:g} ms late. "
            "Red is the push, orange the floor's force, and blue the track of the centre of mass. Drag to turn."
        ),
        table(("Time, s", "Event", "The robot"), [(f"{time:g}", *rest) for time, *rest in story]) if story else "",
        towel_section(recording),
        _gait_section(recording),
        heading("Balance"),
        picture(balance_figure(recording, poses), "Centre of mass and centre of pressure against the soles"),
        heading("Estimates against truth"),
        table(("Estimate", "Error"), errors),
        picture(estimates_figure(recording), "Estimated and true base motion, ground force and push"),
    )
