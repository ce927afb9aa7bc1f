"""Fixtures and settings for all tests."""

import os
import tempfile

import pytest

# Before NumPy and ROS load: no BLAS threads, and no traffic beyond this machine.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The flight records of tests do not belong among the user's own.
os.environ.setdefault("ROS_LOG_DIR", os.path.join(tempfile.gettempdir(), f"surefoot-test-logs-{os.getuid()}"))
os.environ["GZ_IP"] = "127.0.0.1"
# A domain that the user chose may hold a real robot. Without one, each graph takes a private domain.
os.environ.pop("ROS_DOMAIN_ID", None)


def pytest_configure():
    from surefoot.ros.transport.confinement import confine_this_process

    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        del os.environ["RMW_IMPLEMENTATION"]
    confine_this_process()


@pytest.fixture(scope="session")
def humanoid():
    from surefoot import Robot

    return Robot.load("humanoid")


@pytest.fixture(scope="session")
def centipede():
    from surefoot import Robot

    return Robot.load("centipede")


@pytest.fixture(scope="session")
def example_robot():
    """A function that loads a robot of example-robot-data by its file's stem, once."""
    from functools import cache

    from surefoot import Robot
    from surefoot.evaluation.examples import example_urdfs, robot_source

    if not example_urdfs():
        pytest.skip("example-robot-data is not installed")
    return cache(lambda stem: Robot.load(robot_source(stem)))
