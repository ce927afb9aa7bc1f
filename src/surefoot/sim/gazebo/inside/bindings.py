"""Gazebo's own modules, whose names carry a version before Jetty. Its loader has imported them already."""

import json
import re
import sys
from typing import Any


def gz_module(name: str) -> Any:
    """Such as `gz.sim8` or `gz.sim` for "sim"."""
    return next(module for key, module in list(sys.modules.items()) if re.fullmatch(rf"gz\.{name}\d*", key))


def read_settings(plugin: Any) -> dict[str, Any]:
    """What `sdf.add_python_system` wrote into the plugin's element."""
    settings: dict[str, Any] = json.loads(plugin.get_string("settings", "{}")[0])
    return settings
