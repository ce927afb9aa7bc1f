"""A recording as a player in the page; animation.js draws it."""

import json
from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.page import asset
from surefoot.model.robot import Robot
from surefoot.sim.appearance import visible_parts
from surefoot.sim.ground import Ground
from surefoot.sim.plant import Truth

SAMPLES_PER_FRAME = 3


def animation(recording: Recording, poses: list[list[pin.SE3]], captions: list[tuple[float, str]]) -> str:
    """The player's HTML, given every joint's pose at each sample, and captions with the times at which they start."""
    robot, last = recording.robot, len(poses) - 1
    frames = [
        _frame(recording.truths[index], poses[index], recording.surfaces[index], robot.scale.weight)
        for index in (*range(0, last, SAMPLES_PER_FRAME), last)
    ]
    boxes = ground_boxes(recording.scenario.conditions.ground)
    return _player(robot, poses[0], {"captions": captions, "frames": frames, "boxes": boxes})


def clip_player(robot: Robot, clips: list[dict[str, Any]], period: float) -> str:
    """A player of packed motions, each with a `caption`, a `motion` and `boxes`. Buttons choose by `data-clip`."""
    model, data = robot.full_model, robot.full_model.createData()
    pin.forwardKinematics(model, data, robot.full_stance())
    joints = [
        {
            "parent": model.parents[joint],
            "placement": _short(pin.SE3ToXYZQUAT(model.jointPlacements[joint]), 6),
            "slide": _short(np.ravel(data.joints[joint].S)[:3], 6),
            "turn": _short(np.ravel(data.joints[joint].S)[3:], 6),
        }
        for joint in range(2, model.njoints)
    ]
    return (
        _player(robot, list(data.oMi), {})
        + _data("clips", {"clips": clips, "joints": joints, "period": period})
        + f"<script>{asset('clips.js')}</script>"
    )


def ground_boxes(ground: Ground) -> list[dict[str, list]]:
    """The ground as the player takes it."""
    return [
        {"pose": _short(pin.SE3ToXYZQUAT(box.transform_box_to_world)), "half": _short(np.array(box.half_size))}
        for box in ground.boxes
    ]


def _player(robot: Robot, first_pose: list[pin.SE3], motion: dict[str, Any]) -> str:
    parts = visible_parts(robot)
    corners = np.vstack(
        [part.points @ first_pose[part.joint].rotation.T + first_pose[part.joint].translation for part in parts]
    )
    size = max(corners[:, 2].max(), 0.55 * np.ptp(corners[:, :2], axis=0).max())
    scene = {
        "size": size,
        "height": 0.47 * corners[:, 2].max(),
        "tile": 0.25 if size > 0.8 else 0.1,
        "parts": [
            {
                "joint": part.joint,
                "points": _short(part.points),
                "faces": part.faces.tolist(),
                "colour": _short(part.colour),
            }
            for part in parts
        ],
    }
    return f"""<canvas id="view" width="1440" height="810" aria-label="The robot's motion; drag to turn"></canvas>
<div class="controls">
<button id="play">Pause</button>
<input id="seek" type="range" step="0.01" aria-label="Time">
<output id="clock"></output>
</div>
{_data("scene", scene | motion)}
<script>{asset("animation.js")}</script>"""


def _data(name: str, content: dict[str, Any]) -> str:
    text = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script id="{name}" type="application/json">{text}</script>'


def _frame(truth: Truth, pose: list[pin.SE3], surfaces: list[Array], weight: float) -> dict[str, object]:
    return {
        "time": round(truth.time, 4),
        "com": _short(truth.com_position),
        "ground": round(truth.ground_height, 4),
        "push": _short(truth.push),
        "poses": _short(np.array([pin.SE3ToXYZQUAT(placement) for placement in pose])),
        "forces": _short(np.stack([truth.sole_positions, truth.foot_wrenches[:, :3] / weight], axis=1)),
        "surfaces": [_short(surface, 3) for surface in surfaces],
    }


def _short(numbers: Array, digits: int = 4) -> list:
    return np.nan_to_num(numbers).round(digits).tolist()
