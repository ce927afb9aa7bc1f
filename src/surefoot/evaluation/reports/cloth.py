"""Report pages for cloth."""

import numpy as np
from matplotlib.figure import Figure

from surefoot.arrays import Array
from surefoot.cloth.experiments import DT, Experiment
from surefoot.cloth.swing import Swing
from surefoot.evaluation.reports.page import COLOURS, heading, page, paragraph, picture, table, verdict

EXPERIMENT_HEADER = ("Experiment", "Largest growth", "Farthest from flat", "From flat at the end")


def experiment_row(name: str, experiment: Experiment) -> tuple[str, ...]:
    """Its cells under `EXPERIMENT_HEADER`."""
    unevenness = 1e3 * experiment.unevenness
    return name, f"{experiment.growth.max():.3%}", f"{unevenness.max():.1f} mm", f"{unevenness[-1]:.3f} mm"


def experiments_page(experiments: dict[str, Experiment]) -> str:
    """A table, and snapshots of each experiment."""
    parts = [table(EXPERIMENT_HEADER, [experiment_row(*item) for item in experiments.items()])]
    for experiment in experiments.values():
        figure = snapshots(experiment.frames, DT, experiment.pictured)
        parts += [heading(experiment.summary), picture(figure, experiment.summary)]
    return page("Cloth experiments", *parts)


def swing_page(swing: Swing, summary: str, landed: bool) -> str:
    """The verdict, and snapshots of the throw."""
    dt = swing.motion.dt
    times = tuple(np.linspace(0, dt * (len(swing.frames) - 1), 8))
    return page(
        "A swung towel",
        verdict(summary, landed),
        picture(snapshots(swing.frames, dt, times, swing.marks), "The towel during the swing"),
        paragraph("The orange outline marks the goal on the floor."),
    )


def snapshots(frames: Array, dt: float, times: tuple[float, ...], marks: Array | None = None) -> Figure:
    """The sheet at these times, four to a line and all to one scale."""
    lines = -(-len(times) // 4)
    figure = Figure(figsize=(11, 2.7 * lines), layout="constrained")
    shown = frames[[round(time / dt) for time in times]]
    corners = np.zeros((0, 3)) if marks is None else marks.reshape(4, 3)[[0, 1, 3, 2, 0]]
    everything = np.concatenate([shown.reshape(-1, 3), corners])
    lowest, highest = everything.min(axis=0), everything.max(axis=0)
    for place, (time, frame) in enumerate(zip(times, shown, strict=True), start=1):
        axes = figure.add_subplot(lines, 4, place, projection="3d", elev=18, azim=-20, title=f"{time:.3g} s")
        axes.plot_wireframe(*frame.T, rcount=13, ccount=13, color=COLOURS[0], linewidth=0.6)
        axes.plot(*corners.T, color=COLOURS[1])
        axes.set(**{f"{axis}lim": limits for axis, *limits in zip("xyz", lowest, highest, strict=True)})
        axes.set(xticks=[], yticks=[], zticks=[])
        axes.set_box_aspect(highest - lowest)
    return figure
