"""Puts a robot, a world and a spawn pose together as the files that a server loads."""

import hashlib
from copy import deepcopy
from dataclasses import replace
from math import exp
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np
import pinocchio as pin

from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import Flaws
from surefoot.sim.gazebo.depth_camera import DepthCamera, choose_camera
from surefoot.sim.gazebo.install import Gazebo
from surefoot.sim.gazebo.model import RobotModel
from surefoot.sim.gazebo.scene import Scene
from surefoot.sim.gazebo.sdf import add, add_pose, add_python_system, document
from surefoot.sim.gazebo.server import offer_systems
from surefoot.sim.gazebo.spawning import place_robot
from surefoot.sim.gazebo.urdf_blocks import UrdfBlocks, read_blocks
from surefoot.sim.gazebo.window import aim_camera
from surefoot.sim.gazebo.world import RENDERED, load_world
from surefoot.text_files import write_text

FORMAT_VERSION = 1
"""Of the settings that the model hands to its system."""


def robot_model(robot: Robot, conditions: Conditions, scene: Scene) -> tuple[RobotModel, DepthCamera | None]:
    """With the sensors that the scene asks for."""
    blocks = read_blocks(robot) if scene.sensors or scene.depth_camera else UrdfBlocks()
    camera = choose_camera(robot, blocks, scene.depth_camera) if scene.depth_camera else None
    return RobotModel(robot, conditions, blocks), camera


def signature(model: RobotModel) -> str:
    """Tells robots and draws of the flaws apart."""
    flaws, robot = model.flaws, model.robot
    numbers = np.r_[robot.scale.mass, flaws.mass_scales, flaws.gains, flaws.payload.mass, model.conditions.friction]
    return hashlib.sha256(repr((robot.joint_names, numbers.round(6).tolist())).encode()).hexdigest()[:16]


def drive_settings(robot: Robot, flaws: Flaws, step: float) -> dict[str, object]:
    """The arguments of `DriveLaw`."""
    motors = robot.effort_limits, flaws.gains, flaws.corner_speeds, flaws.no_load_speeds, flaws.encoder_offsets
    lag_share = 1 - exp(-step / flaws.torque_lag) if flaws.torque_lag else 1.0
    return {"motors": np.transpose(motors).tolist(), "lag_share": lag_share}


class Stage:
    """A world with a robot standing in it."""

    def __init__(self, gazebo: Gazebo, robot: Robot, conditions: Conditions, scene: Scene) -> None:
        self.world = load_world(scene, conditions)
        self.model, self.camera = robot_model(robot, self.world.conditions, scene)
        self.placement = place_robot(gazebo, self.world, self.model, scene.spawn)
        aim_camera(self.world.element, gazebo, self.placement)

    def robot_element(self, folder: Path, waits: bool) -> Element:
        """Its system listens in this folder. With `waits`, the world takes no step before a plant has connected."""
        model, robot, conditions = self.model, self.placement.robot, self.world.conditions
        flaws, step = model.flaws, conditions.physics_step
        element = model.element(pin.SE3(robot.stance_rotation, robot.stance_position))
        add_pose(element, self.placement.transform_odom_to_world)
        settings: dict[str, object] = {
            "format_version": FORMAT_VERSION,
            "folder": str(folder),
            "waits": waits,
            "signature": signature(model),
            "step": step,
            "joints": [model.names.joints[name] for name in robot.joint_names],
            "drives": drive_settings(robot, flaws, step),
            "stance": robot.standing_pose.tolist(),
            "stance_position": robot.stance_position.tolist(),
        }
        add_python_system(element, "robot_system", settings)
        return element

    def world_text(self, folder: Path, waits: bool = True, renders: bool = True) -> str:
        """Unless it `renders`, the robot loses its cameras and lidars."""
        robot = self.robot_element(folder, waits)
        for link in () if renders else robot.findall("link"):
            link[:] = [part for part in link if part.tag != "sensor" or part.get("type") not in RENDERED]
        return self.world.text(robot)

    def export(self, folder: Path) -> None:
        """Write a model and a world for a Gazebo that the user starts, into a new or empty folder."""
        folder = folder.absolute()
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} already exists and is not an empty folder; choose another name or remove it")
        robot = self.robot_element(folder, waits=False)
        about = Element("model")
        add(about, "name", robot.attrib["name"])
        add(about, "sdf", "model.sdf", version="1.10")
        paced = deepcopy(self.world.element)
        paced.findall("physics/real_time_factor")[0].text = "1"  # no plant sets the pace until one attaches
        folder.mkdir(parents=True, exist_ok=True)
        write_text(folder / "model.config", tostring(about, encoding="unicode") + "\n")
        write_text(folder / "model.sdf", document(robot))
        write_text(folder / "world.sdf", replace(self.world, element=paced).text(robot))
        offer_systems(folder)
