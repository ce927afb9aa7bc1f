"""A recording as a player in the page; animation.js draws it."""

import json

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.page import asset
from surefoot.sim.appearance import visible_parts
from surefoot.sim.plant import Truth

SAMPLES_PER_FRAME = 3


def animation(recording: Recording, poses: list[list[pin.SE3]], captions: list[tuple[float, str]]) -> str:
    """The player's HTML, given every joint's pose at each sample, and captions with the times at which they start."""
    robot, parts = recording.robot, visible_parts(recording.robot)
    corners = np.vstack(
        [part.points @ poses[0][part.joint].rotation.T + poses[0][part.joint].translation for part in parts]
    )
    size = max(corners[:, 2].max(), 0.55 * np.ptp(corners[:, :2], axis=0).max())
    last = len(poses) - 1
    scene = {
        "size": size,
        "height": 0.47 * corners[:, 2].max(),
        "tile": 0.25 if size > 0.8 else 0.1,
        "captions": captions,
        "parts": [
            {
                "joint": part.joint,
                "points": _short(part.points),
                "faces": part.faces.tolist(),
                "colour": _short(part.colour),
            }
            for part in parts
        ],
        "frames": [
            _frame(recording.truths[index], poses[index], recording.surfaces[index], robot.scale.weight)
            for index in (*range(0, last, SAMPLES_PER_FRAME), last)
        ],
    }
    data = json.dumps(scene, separators=(",", ":")).replace("<", "\\u003c")
    return f"""<canvas id="view" width="1440" height="810" aria-label="The robot's motion; drag to turn"></canvas>
<div class="controls">
<button id="play">Pause</button>
<input id="seek" type="range" step="0.01" aria-label="Time">
<output id="clock"></output>
</div>
<script id="scene" type="application/json">{data}</script>
<script>{asset("animation.js")}</script>"""


def _frame(truth: Truth, pose: list[pin.SE3], surfaces: list[Array], weight: float) -> dict[str, object]:
    return {
        "time": round(truth.time, 4),
        "com": _short(truth.com_position),
        "push": _short(truth.push),
        "poses": _short(np.array([pin.SE3ToXYZQUAT(placement) for placement in pose])),
        "forces": _short(np.stack([truth.sole_positions, truth.foot_wrenches[:, :3] / weight], axis=1)),
        "surfaces": [_short(surface, 3) for surface in surfaces],
    }


def _short(numbers: Array, digits: int = 4) -> list:
    return np.nan_to_num(numbers).round(digits).tolist()
