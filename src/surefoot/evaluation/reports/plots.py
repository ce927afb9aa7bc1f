"""Plots of a recording."""

from typing import Any

import numpy as np
import pinocchio as pin
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from surefoot.arrays import Array
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.page import COLOURS
from surefoot.evaluation.scenario import Push
from surefoot.sim.resting import sole_mounts

BLUE, ORANGE, GREEN = COLOURS[:3]
SOLE_STYLE: dict[str, Any] = {"facecolor": "#cbd5e180", "edgecolor": "#94a3b8"}
LOADED = 0.1
"""A foot is on the floor when it carries this much of an even share of the weight."""


def pressure_centres(recording: Recording) -> Array:
    """Samples x 2: where the floor's total force acts, m. NaN while the robot is off the floor."""
    wrenches = recording.true("foot_wrenches")
    torques = (wrenches[..., 3:] + np.cross(recording.true("sole_positions"), wrenches[..., :3])).sum(axis=1)
    lift = wrenches[..., 2].sum(axis=1)
    lift[lift < LOADED * recording.robot.scale.weight] = np.nan
    return np.column_stack([-torques[:, 1] / lift, torques[:, 0] / lift])


def _outlines(recording: Recording, poses: list[list[pin.SE3]]) -> list[Array]:
    """For each foot, samples x corners x 2: its sole over the floor. NaN while it is in the air."""
    robot = recording.robot
    loaded = recording.true("foot_wrenches")[..., 2] > LOADED * robot.scale.weight / len(robot.feet)
    outlines = []
    for foot, (joint, sole), on_floor in zip(robot.feet, sole_mounts(robot), loaded.T, strict=True):
        transforms = np.array([(pose[joint] * sole).homogeneous for pose in poses])
        corners = foot.polygon @ transforms[:, :2, :2].swapaxes(1, 2) + transforms[:, None, :2, 3]
        corners[~on_floor] = np.nan
        outlines.append(corners)
    return outlines


def balance_figure(recording: Recording, poses: list[list[pin.SE3]]) -> Figure:
    """Centre of mass and centre of pressure against the soles: from above, and along each axis over time."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    above, *along = figure.subplots(3, height_ratios=[1.4, 1, 1])
    outlines, times = _outlines(recording, poses), recording.true("time")
    com, pressure = recording.true("com_position"), pressure_centres(recording)
    for outline in outlines:
        _draw_footprints(above, outline, 0.05 * recording.robot.scale.leg_length)
    above.plot(*pressure.T, color=ORANGE, lw=0.8, label="centre of pressure")
    above.plot(*com[:, :2].T, color=BLUE, lw=2, label="centre of mass")
    above.set(xlabel="x, m", ylabel="y, m")
    above.set_aspect("equal", adjustable="datalim")
    corners = np.concatenate(outlines, axis=1)
    for axis, axes in enumerate(along):
        edges = (extreme.reduce(corners[..., axis], axis=1) for extreme in (np.fmin, np.fmax))
        axes.fill_between(times, *edges, **SOLE_STYLE, lw=0, label=None if axis else "soles on the floor")
        axes.plot(times, pressure[:, axis], color=ORANGE, lw=0.8)
        axes.plot(times, com[:, axis], color=BLUE, lw=2)
        _finish_time_axes(axes, recording, f"{'xy'[axis]}, m")
    along[-1].set_xlabel("time, s")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _draw_footprints(axes: Axes, outline: Array, spacing: float) -> None:
    last = np.full(2, np.inf)
    for corners in outline:
        if np.linalg.norm(corners.mean(axis=0) - last) > spacing:
            last = corners.mean(axis=0)
            axes.add_patch(Polygon(corners, **SOLE_STYLE) if len(corners) > 1 else Circle(last, spacing, **SOLE_STYLE))


def estimates_figure(recording: Recording) -> Figure:
    """Each estimate over its true value."""
    ground = recording.true("foot_wrenches")[..., :3].sum(axis=1), recording.estimated("contact_forces").sum(axis=1)
    pairs = {
        "base position, m": (recording.true("base_position"), recording.estimated("base_position")),
        "base velocity, m/s": (recording.true("base_velocity"), recording.estimated("base_velocity")),
        "ground force, N": ground,
        "push, N": (recording.true("push"), recording.estimated("external_force")),
    }
    figure = Figure(figsize=(10, 8), layout="constrained")
    times = recording.true("time")
    for axes, (label, (true, estimated)) in zip(figure.subplots(len(pairs), sharex=True), pairs.items(), strict=True):
        for axis, colour in enumerate((BLUE, ORANGE, GREEN)):
            axes.plot(times, true[:, axis], color=colour, lw=4, alpha=0.25, label=f"{'xyz'[axis]} true")
            axes.plot(times, estimated[:, axis], color=colour, lw=1, label=f"{'xyz'[axis]} estimated")
        _finish_time_axes(axes, recording, label)
    axes.set_xlabel("time, s")
    figure.legend(handles=axes.lines, loc="outside upper center", ncols=6, frameon=False)
    return figure


def _finish_time_axes(axes: Axes, recording: Recording, label: str) -> None:
    for event in recording.events:
        if isinstance(event, Push):
            axes.axvspan(event.time, event.time + event.duration, color="#dc2626", alpha=0.12, lw=0)
    axes.set_ylabel(label)
    axes.margins(x=0)
    axes.grid(alpha=0.3)
