"""A Gazebo with the robot in it: one that is started here, or the user's own."""

import logging
import os
import socket
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from surefoot.errors import InputError, MissingDependencyError
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.install import Gazebo, find_gazebo
from surefoot.sim.gazebo.link import POLL_PERIOD, ServerLink
from surefoot.sim.gazebo.model import RobotModel
from surefoot.sim.gazebo.scene import Scene
from surefoot.sim.gazebo.sdf import add
from surefoot.sim.gazebo.server import GazeboProcesses, GazeboServer, private_partition
from surefoot.sim.gazebo.staging import Stage, robot_model, signature
from surefoot.sim.gazebo.world import RENDERED, load_world
from surefoot.sim.mujoco.viewer import has_screen

logger = logging.getLogger(__name__)

RENDER_TIMEOUT = 120.0
_RENDER_HINT = "It needs OpenGL 3.3, or Mesa's software renderer: sudo apt install libegl-mesa0 libgl1-mesa-dri"


class Session:
    """It has a `link` to the robot's system, the `model` that Gazebo was given, and perhaps a depth `camera`."""

    def __init__(self, robot: Robot, conditions: Conditions, scene: Scene) -> None:
        self.server: GazeboServer | None = None
        self._tools: GazeboProcesses | None = None
        with ExitStack() as self._cleanup:
            if scene.attach:
                self._attach(robot, conditions, scene)
            else:
                self._start(robot, conditions, scene)
            self._cleanup = self._cleanup.pop_all()
        settings = self.link.greeting[-1]
        self.conditions = replace(conditions, physics_step=settings["step"])
        self.robot = replace(
            robot, standing_pose=np.array(settings["stance"]), stance_position=np.array(settings["stance_position"])
        )
        """In the stance in which it starts."""

    @property
    def tools(self) -> GazeboProcesses:
        """Starts programs that see this Gazebo."""
        if self._tools is None:
            self._tools = GazeboProcesses(find_gazebo(), os.environ.get("GZ_PARTITION", ""))
            self._cleanup.callback(self._tools.close)
        return self._tools

    def open_window(self) -> bool:
        """Whether it did: that takes a screen and a server of our own. Closing it ends nothing else."""
        if self.server is None or not has_screen():
            return False
        self.server.open_window()
        return True

    def close(self) -> None:
        """End whatever was started."""
        self._cleanup.close()

    def _start(self, robot: Robot, conditions: Conditions, scene: Scene) -> None:
        gazebo = find_gazebo()
        stage = Stage(gazebo, robot, conditions, scene)
        self.model, self.camera = stage.model, stage.camera
        sensors = [sensor for sensors in self.model.blocks.sensors.values() for sensor in sensors]
        rendered = ", ".join(sensor.get("name", "") for sensor in sensors if sensor.get("type") in RENDERED)
        renders = not rendered or can_render(gazebo)
        if not renders and self.camera:
            raise MissingDependencyError(f"Gazebo cannot render here, so the depth camera cannot work. {_RENDER_HINT}")
        if not renders:
            logger.warning("Gazebo cannot render here, so these sensors are left out: %s. %s", rendered, _RENDER_HINT)
        partition = self._public_partition() if scene.public else private_partition()
        try:
            self._serve(gazebo, partition, stage, renders)
        except InputError as error:
            if self.camera or not (sensors or self.model.blocks.systems):
                raise
            logger.warning("the URDF's <gazebo> sensors and systems are left out, because with them %s", error)
            self.model = stage.model = RobotModel(robot, stage.world.conditions)
            self._serve(gazebo, partition, stage, renders)
        if scene.public:
            variables = "GZ_IP=127.0.0.1" + (f" GZ_PARTITION={partition}" if partition else "")
            logger.info("Gazebo %s runs the world %r; its tools need %s", gazebo.version, stage.world.name, variables)

    def _serve(self, gazebo: Gazebo, partition: str, stage: Stage, renders: bool) -> None:
        if self.server is not None:
            self.server.close()
        server = GazeboServer(gazebo, partition, stage.world.file.parent if stage.world.file else None)
        self.server = self._tools = self._cleanup.enter_context(closing(server))
        server.run(stage.world_text(server.folder, renders=renders), *_render_flags())
        self.link = self._cleanup.enter_context(closing(ServerLink(server.folder, server)))
        server.forget_world()

    def _attach(self, robot: Robot, conditions: Conditions, scene: Scene) -> None:
        folder = Path(scene.attach).absolute()
        if not (folder / "model.sdf").is_file():
            raise InputError(f"{folder} has no model.sdf: attach takes a folder that `surefoot gazebo` wrote")
        self.model, self.camera = robot_model(robot, conditions, scene)
        logger.info("waiting for a Gazebo that has loaded the robot of %s", folder)
        self.link = self._cleanup.enter_context(closing(ServerLink(folder, None)))
        if self.link.greeting[-1]["signature"] != signature(self.model):
            raise InputError(f"{folder} was written for another robot, or other conditions; write it again")

    def _public_partition(self) -> str:
        """The user's, or else Gazebo's default one unless another of our simulations has it."""
        if os.environ.get("GZ_PARTITION"):
            return os.environ["GZ_PARTITION"]
        try:
            self._cleanup.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0surefoot-gazebo-{os.getuid()}")
        except OSError:
            return private_partition()
        return ""


def _render_flags() -> list[str]:
    return [] if has_screen() else ["--headless-rendering"]


def can_render(gazebo: Gazebo) -> bool:
    """A server that cannot crashes some time after its start, so a small world is tried first."""
    stand = Element("model", name="stand")
    add(stand, "static", "true")
    camera = add(add(stand, "link", name="stand"), "sensor", name="camera", type="depth_camera")
    add(camera, "topic", "/rendered")
    add(camera, "camera/image/width", 8)
    add(camera, "camera/image/height", 8)
    with closing(GazeboServer(gazebo, private_partition())) as server:
        server.run(load_world(Scene(), Conditions()).text(stand), *_render_flags())
        echo = server.start(str(gazebo.program), "topic", "-e", "-n", "1", "-t", "/rendered")
        for _ in range(round(RENDER_TIMEOUT / POLL_PERIOD)):
            if server.process.poll() is not None or echo.poll() is not None:
                break
            time.sleep(POLL_PERIOD)
        return echo.poll() == 0
