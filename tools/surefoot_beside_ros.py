"""Orders the imports of an environment beside a sourced ROS: its own packages, then ROS's, then the system's.

`install.py` copies this into the environment, which runs it whenever its Python starts.
"""

import os
import sys
from importlib.machinery import PathFinder


class LastResort:
    """Finds what only the system has, such as Gazebo's bindings and ROS's small dependencies.

    The system's folders stay off `sys.path`, so pip does not count on them and their .pth files are not run.
    """

    def __init__(self, folders):
        self._folders = folders

    def find_spec(self, name, path=None, target=None):
        return PathFinder.find_spec(name, self._folders) if path is None else None


def arrange(system_folders):
    """ROS puts its folders on PYTHONPATH, where its Pinocchio, built for NumPy 1, would hide ours."""
    prefixes = tuple(os.path.join(path, "") for path in os.environ.get("AMENT_PREFIX_PATH", "").split(":") if path)
    given = {os.path.abspath(path) for path in os.environ.get("PYTHONPATH", "").split(":") if path}
    sys.path.sort(key=lambda folder: folder in given and folder.startswith(prefixes))
    if not any(isinstance(finder, LastResort) for finder in sys.meta_path):
        sys.meta_path.append(LastResort(system_folders))
