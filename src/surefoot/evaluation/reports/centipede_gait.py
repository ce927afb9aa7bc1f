"""What the demo's report adds for a centipede."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from surefoot.evaluation.centipede.trials import footholds, stances
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.page import COLOURS, heading, paragraph, picture
from surefoot.model.anatomy.trunk import trunk_of


def gait_section(recording: Recording) -> str:
    """HTML with the figure of the gait."""
    return "\n".join(
        [
            heading("Gait"),
            paragraph(
                "From the simulator's true state. Each leg steps where the one ahead stood, so from above the rings "
                "of all legs nest. Footfalls and the spine's bend run down the body as one wave."
            ),
            picture(gait_figure(recording), "Footholds, footfalls and the body wave"),
        ]
    )


def gait_figure(recording: Recording) -> Figure:
    """The feet's tracks from above, the footfalls, and the spine's wave."""
    robot, times = recording.robot, recording.true("time")
    figure = Figure(figsize=(10, 9), layout="constrained")
    above, falls, wave = figure.subplots(3, height_ratios=[1.7, 1, 1])
    pairs = len(robot.feet) // 2
    for foot in range(len(robot.feet)):
        pair, side = divmod(foot, 2)
        shade, size = colormaps["viridis"](pair / pairs), (2 + 7 * pair / pairs) ** 2
        above.scatter(*footholds(recording, foot)[:, 1:3].T, size, facecolors="none", edgecolors=shade, lw=0.6)
        spans = [(times[start], times[end - 1] - times[start]) for start, end in stances(recording, foot)]
        falls.broken_barh(spans, (pair + 0.6 + 0.4 * side, 0.36), color=COLOURS[side])
    above.plot(*recording.true("base_position")[:, :2].T, color=COLOURS[1], lw=1, label="head")
    above.set(xlabel="x, m", ylabel="y, m", title="footholds: the head's are the smallest")
    above.set_aspect("equal", adjustable="datalim")
    above.legend(frameon=False)
    falls.set(ylabel="pair of legs", title="on the floor: left blue, right orange", ylim=(pairs + 0.5, 0.5))
    falls.set_xlim(times[0], times[-1])

    spine = robot.active[trunk_of(robot)[0][1:] - 2]
    for place, bend in enumerate((recording.true("joint_positions") - robot.standing_pose)[:, spine].T):
        wave.plot(times, np.degrees(bend), color=colormaps["viridis"](place / len(spine)), lw=0.8)
    wave.sharex(falls)
    wave.set(xlabel="time, s", ylabel="bend, °", title="the spine's joints: the head's is the darkest")
    return figure
