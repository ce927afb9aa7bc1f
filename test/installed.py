"""Marks for tests that need programs which pip cannot install."""

import shutil
from importlib.util import find_spec

import pytest

from surefoot.errors import MissingDependencyError
from surefoot.sim.gazebo.install import find_gazebo


def _gazebo_problem():
    try:
        find_gazebo()
    except MissingDependencyError as error:
        return str(error).splitlines()[0]
    return ""


def require_rendering():
    from surefoot.sim.gazebo.session import can_render

    if not can_render(find_gazebo()):
        pytest.skip("Gazebo cannot render here: it needs a GPU, or libegl-mesa0 and libgl1-mesa-dri")


_problem = _gazebo_problem()
needs_gazebo = pytest.mark.skipif(bool(_problem), reason=_problem)
needs_launch = pytest.mark.skipif(
    not (shutil.which("ros2") and find_spec("ros2launch")), reason="`ros2 launch` is not among the ROS 2 wheels"
)
