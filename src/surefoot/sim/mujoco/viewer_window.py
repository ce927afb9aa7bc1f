"""The viewer's window, which runs in a process of its own."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import glfw
import mujoco
import mujoco.viewer
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.sim.appearance import visible_parts
from surefoot.sim.conditions import Conditions
from surefoot.sim.ground import Ground
from surefoot.sim.mujoco.model import build_spec
from surefoot.sim.plant import Truth

logger = logging.getLogger(__name__)


def _scene(robot: Robot, ground: Ground) -> Any:
    spec = build_spec(robot, Conditions(ground=ground))
    spec.modelname = "Surefoot"
    for geom in spec.geoms:
        geom.group = 0 if geom.parent == spec.worldbody else 3
    for index, part in enumerate(visible_parts(robot)):
        spec.add_mesh(name=f"part {index}", uservert=part.points.ravel(), userface=part.faces.ravel())
        spec.body(f"body {part.joint}").add_geom(
            type=mujoco.mjtGeom.mjGEOM_MESH, meshname=f"part {index}", rgba=[*part.colour, 1], contype=0, conaffinity=0
        )
    checker = {"builtin": mujoco.mjtBuiltin.mjBUILTIN_CHECKER, "rgb1": [0.5, 0.55, 0.6], "rgb2": [0.4, 0.45, 0.5]}
    spec.add_texture(name="tiles", type=mujoco.mjtTexture.mjTEXTURE_2D, width=64, height=64, **checker)
    tiles = spec.add_material(name="tiles", texuniform=True, texrepeat=[4, 4])
    tiles.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = "tiles"
    spec.geom("floor").material = "tiles"
    sky = {"builtin": mujoco.mjtBuiltin.mjBUILTIN_GRADIENT, "rgb1": [0.6, 0.7, 0.85], "rgb2": [0.9, 0.9, 0.9]}
    spec.add_texture(name="sky", type=mujoco.mjtTexture.mjTEXTURE_SKYBOX, width=64, height=384, **sky)
    spec.visual.headlight.ambient = [0.6, 0.6, 0.6]
    return spec.compile()


def show_frames(robot: Robot, ground: Ground, frames: Any, on_open: Callable[[], None]) -> None:
    """Draw each state from the queue until the window is closed."""
    if not glfw.init():
        logger.warning("the screen cannot be opened, so there is no viewer")
        return
    model = _scene(robot, ground)
    data = mujoco.MjData(model)
    data.qpos[7:] = robot.standing_pose
    with mujoco.viewer.launch_passive(model, data, show_left_ui=False, show_right_ui=False) as window:
        window.cam.type, window.cam.trackbodyid = mujoco.mjtCamera.mjCAMERA_TRACKING, 1
        window.cam.azimuth, window.cam.elevation, window.cam.distance = 125, -15, 1.8 * model.stat.extent
        window.sync()
        on_open()
        while window.is_running():
            truth, surfaces = frames.get()
            with window.lock():
                root = pin.SE3ToXYZQUAT(pin.SE3(truth.base_rotation, truth.base_position))
                data.qpos[:] = [*root[[0, 1, 2, 6, 3, 4, 5]], *truth.joint_positions]
                mujoco.mj_fwdPosition(model, data)
                _draw_extras(window.user_scn, robot.scale.leg_length, truth, surfaces)
            window.sync()


def _draw_extras(scene: Any, size: float, truth: Truth, surfaces: Sequence[Array]) -> None:
    """The push as an arrow, and each point of a prop as a bead."""
    points = [point for surface in surfaces for point in surface.reshape(-1, 3)][: scene.maxgeom - 1]
    newtons = np.linalg.norm(truth.push)
    points += [truth.com_position] if newtons else []
    scene.ngeom = len(points)
    for geom, point in zip(scene.geoms, points, strict=False):
        bead, red = np.full(3, 0.015 * size), np.array([0.9, 0.2, 0.2, 1.0])
        mujoco.mjv_initGeom(geom, mujoco.mjtGeom.mjGEOM_SPHERE, bead, point, np.eye(3).ravel(), red)
    if newtons:
        tail = truth.com_position - size * truth.push / newtons
        arrow = scene.geoms[len(points) - 1]
        mujoco.mjv_connector(arrow, mujoco.mjtGeom.mjGEOM_ARROW, 0.03 * size, tail, truth.com_position)
