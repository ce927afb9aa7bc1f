"""Draws a robot in its stance, with what was found in it."""

from typing import Any

import numpy as np
import pinocchio as pin
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from surefoot.arrays import Array
from surefoot.dynamics.placements import Placements
from surefoot.evaluation.reports.page import COLOURS
from surefoot.model.robot import Robot
from surefoot.sim.appearance import visible_parts

# Each view's rows take a point in odom to the picture's right, its top, and the viewer.
_VIEWS = {
    "From the right": np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "From the front": np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
}


def stance_figure(robot: Robot) -> Figure:
    """The body from the side and the front, and its soles from above, in metres."""
    model = robot.full_model
    stance = Placements(model, robot.full_stance())
    centre = stance.centre_of_mass()
    parts = [(_placed(part.points, stance.joints[part.joint]), part.colour) for part in visible_parts(robot)]
    joints = np.array([placement.translation for placement in stance.joints])
    bones = np.array([joints[[model.parents[joint], joint]] for joint in range(2, model.njoints)])
    is_active = np.isin(np.arange(len(robot.joint_names)), robot.active)
    marks: list[tuple[Any, Any, dict[str, Any]]] = [
        ("active joint", joints[2:][is_active], {"marker": "o", "color": "black", "s": 14}),
        ("held joint", joints[2:][~is_active], {"marker": "o", "facecolor": "white", "edgecolor": "black", "s": 14}),
        ("IMU", stance.frame(model.getFrameId(robot.imu_link)).translation[None], {"marker": "s", "color": COLOURS[2]}),
        ("centre of mass", centre[None], {"marker": "X", "color": COLOURS[3], "s": 70}),
    ]

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    *sides, above = figure.subplots(1, 3)
    for axes, (title, view) in zip(sides, _VIEWS.items(), strict=True):
        _draw_parts(axes, parts, view)
        axes.plot(*(bones @ view[:2].T).T, color="black", linewidth=0.7)
        axes.axhline(0, color="grey", linewidth=0.7)
        for label, points, style in marks:
            axes.scatter(*(points @ view[:2].T).T, label=label, zorder=3, **style)
        axes.set(title=title, xlabel="x, m" if view[0, 0] else "y, m")
    _draw_soles(above, robot)
    above.scatter(centre[0], centre[1], zorder=3, **marks[-1][2])
    for axes in figure.axes:
        axes.set_aspect("equal", adjustable="datalim")
    handles = sides[0].get_legend_handles_labels()[0] + above.get_legend_handles_labels()[0][:2]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False)
    return figure


def _placed(points: Array, placement: pin.SE3) -> Array:
    return points @ placement.rotation.T + placement.translation


def _draw_parts(axes: Axes, parts: list[tuple[Array, Array]], view: Array) -> None:
    """Each part's silhouette, the farthest first."""
    seen = sorted(((points @ view.T, colour) for points, colour in parts), key=lambda part: part[0][:, 2].max())
    outlines = [points[ConvexHull(points[:, :2], qhull_options="QJ").vertices, :2] for points, _ in seen]
    colours = [0.35 + 0.65 * colour for _, colour in seen]
    axes.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="grey", linewidths=0.3))


def _draw_soles(axes: Axes, robot: Robot) -> None:
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]])
    for foot in robot.feet:
        centre = foot.stance_position[:2]
        outline = np.vstack([foot.polygon, foot.polygon[:1]]) + centre
        axes.plot(*outline.T, marker=".", color=COLOURS[1], label="sole")
        axes.plot(
            *(corners * foot.half_size + centre).T, "--", color=COLOURS[0], linewidth=0.8, label="inner rectangle"
        )
        axes.scatter(foot.ankle_position[0], foot.ankle_position[1], color="black", s=14)
    axes.set(title="Soles and ankles from above", xlabel="x, m")
