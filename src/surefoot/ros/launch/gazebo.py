"""Gazebo's parameters, which are also flags of `surefoot up` and launch arguments. This works without ROS."""

import os
from collections.abc import Mapping

from surefoot.errors import InputError
from surefoot.ros.launch.graph import Options, Value
from surefoot.ros.nodes.parameters import Parameter
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.scene import Scene, Spawn
from surefoot.sim.gazebo.world import read_world

GAZEBO_PARAMETERS = (
    Parameter("world", "", "For Gazebo: an SDFormat file, or a shipped world's name. By default, a flat floor."),
    Parameter("spawn", "", "Where the robot stands in the world: 'X Y', 'X Y YAW' or 'X Y Z YAW', in m and rad."),
    Parameter("shorten_step", False, "Run a copy of a world whose physics step is too long with a shorter one."),
    Parameter("sensors", True, "Whether the sensors and systems of the URDF's <gazebo> blocks come along."),
    Parameter("depth_camera", "", "The depth camera that feeds terrain/points; auto takes the first, or mounts one."),
    Parameter("attach", "", "A folder from `surefoot gazebo`, whose robot is in a Gazebo that you have started."),
)


def chosen_for_gazebo(values: Mapping[str, Value]) -> dict[str, Value]:
    """Those of Gazebo's parameters that are among these values, and differ from their defaults."""
    return {e.name: values[e.name] for e in GAZEBO_PARAMETERS if values.get(e.name, e.default) != e.default}


def scene_of(sim: str, values: Mapping[str, Value]) -> Scene:
    """Raises if another simulator is given a parameter of Gazebo's."""
    chosen = chosen_for_gazebo(values)
    if chosen and sim != "gazebo":
        raise InputError(f"{' and '.join(chosen)} can be given only with the simulator 'gazebo', not {sim!r}")
    world, attach = (os.path.expanduser(str(chosen.get(name, ""))) for name in ("world", "attach"))
    return Scene(
        world=world,
        spawn=Spawn.parse(str(chosen.get("spawn", ""))),
        shorten_step="shorten_step" in chosen,
        sensors="sensors" not in chosen,
        depth_camera=str(chosen.get("depth_camera", "")),
        public=True,
        attach=attach,
    )


def check_gazebo(options: Options) -> None:
    """Say what is wrong with a world or the install before any node starts."""
    scene = scene_of(options.sim, options.parameters)
    if options.sim == "gazebo" and not scene.attach:
        period = float(options.parameters.get("control_period", Conditions.control_period))
        read_world(scene, period)
        find_gazebo()
