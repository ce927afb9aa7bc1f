"""The URDF's names as SDFormat allows them."""

import re

from surefoot.model.urdf.description import Description


def topic_name(name: str) -> str:
    """For a model, whose name goes into Gazebo's topics."""
    return _allowed(re.sub(r"[^A-Za-z0-9_.-]", "_", name))


class Names:
    """Each name is the URDF's own, unless SDFormat reserves it or a link and a joint share it."""

    def __init__(self, description: Description) -> None:
        self._taken: set[str] = set()
        self.links = {name: self._claim(name, "_link") for name in description.links}
        self.joints = {joint.name: self._claim(joint.name, "_joint") for joint in description.joints}

    def _claim(self, name: str, suffix: str) -> str:
        name = _allowed(name)
        while name in self._taken:
            name += suffix
        self._taken.add(name)
        return name


def _allowed(name: str) -> str:
    name = re.sub(r"::|\s", "_", name)
    return f"{name.strip('_')}_" if name == "world" or (name.startswith("__") and name.endswith("__")) else name
