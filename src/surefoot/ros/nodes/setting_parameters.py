"""The config's settings as the parameters `settings.NAME`. All can be read, and the top speeds can be lowered."""

from dataclasses import fields
from math import inf

from surefoot.errors import InputError
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter

TOP_SPEEDS = ("top_speed", "top_back_speed", "top_side_speed", "top_turn_rate")
"""A lower limit only asks for a slower walk, as `cmd_vel` may at any time."""
FIXED_BECAUSE = (
    "gains, plans and limits are derived from the settings together, at start-up, and a jump in one could drop the"
    " robot; change it in the robot's config, and start the graph again"
)


class SettingParameters:
    """Declares them on a node."""

    def __init__(self, node: RobotNode) -> None:
        self._values, self._settings = node.values, node.robot.settings
        for setting in fields(self._settings):
            name, value = f"settings.{setting.name}", getattr(self._settings, setting.name)
            doc, (low, high) = setting.metadata["doc"], setting.metadata.get("range", (0.0, inf))
            if setting.name in TOP_SPEEDS:
                node.declare(Parameter(name, float(value), f"The limit on cmd_vel. {doc}", 0.0, value, live=True))
                continue
            if not isinstance(value, str):  # a size-scaled default may lie outside what a config may ask for
                value, low, high = float(value), min(low, value), max(high, value)
            node.declare(
                Parameter(name, value, doc, low, high, setting.metadata.get("options", ()), fixed_because=FIXED_BECAUSE)
            )
            if node.values[name] != value:
                raise InputError(f"{name} cannot be set as a parameter: put it under `settings` in the robot's config")

    def limited(self, vx: float, vy: float, yaw_rate: float) -> tuple[float, float, float]:
        """The velocity within those top speeds that were lowered. The planner applies the others."""
        forward, back, side, turn = (
            top if (top := self._values[f"settings.{name}"]) < getattr(self._settings, name) else inf
            for name in TOP_SPEEDS
        )
        return min(max(vx, -back), forward), min(max(vy, -side), side), min(max(yaw_rate, -turn), turn)
