"""The Gazebo system that tells whether a probe overlaps anything in the world, whatever that is made of.

A probe is a weightless model. Put at a pose and left for a step, it gains speed only if a contact pushes it out.

    plant to system   (model's name, pose as x, y, z, roll, pitch, yaw)
    system to plant   ("ready",) on connecting, then ("overlaps", True or False)
"""

from collections.abc import Iterator
from typing import Any

from surefoot.sim.gazebo.inside.bindings import gz_module, read_settings
from surefoot.sim.gazebo.inside.channel import Listener
from surefoot.sim.gazebo.inside.robot_system import ORIGIN

_PATIENCE = 1.0
_LEAST_CHANGE = 1e-9
"""Of a speed, m/s or rad/s. Nothing but a contact acts on a probe, so any change above rounding counts."""


class ProbeSystem:
    """Gazebo's `PythonSystemLoader` calls the public methods."""

    def configure(self, entity: int, plugin: Any, ecm: Any, events: Any) -> None:
        """Once, when the world is loaded."""
        self._listener = Listener(read_settings(plugin)["folder"])
        self._steps = self._serve()

    def pre_update(self, info: Any, ecm: Any) -> None:
        """Before each physics step."""
        self._ecm = ecm
        if not info.paused:
            next(self._steps)

    def _serve(self) -> Iterator[None]:
        """Each `yield` lets Gazebo take a step."""
        sim, math = gz_module("sim"), gz_module("math")
        world, zero = sim.World(sim.world_entity(self._ecm)), math.Vector3d()
        while not world.model_count(self._ecm):  # Jetty plays an empty world if the file has an error
            yield
        yield  # the physics has then loaded every shape
        while (channel := self._listener.accept(_PATIENCE)) is None:
            pass
        channel.send("ready")
        while True:
            if (message := channel.receive(_PATIENCE)) is None:
                continue
            name, pose = message
            model = sim.Model(world.model_by_name(self._ecm, name))
            link = sim.Link(model.canonical_link(self._ecm))
            origin = sim.Link(link.visual_by_name(self._ecm, ORIGIN))
            origin.enable_velocity_checks(self._ecm, True)
            link.set_linear_velocity(self._ecm, zero)
            link.set_angular_velocity(self._ecm, zero)
            model.set_world_pose_cmd(self._ecm, math.Pose3d(*pose))
            yield
            speeds = origin.world_linear_velocity(self._ecm), origin.world_angular_velocity(self._ecm)
            channel.send("overlaps", max(speed.length() for speed in speeds) > _LEAST_CHANGE)


def get_system() -> ProbeSystem:
    """Gazebo's loader asks for the system by this name."""
    return ProbeSystem()
