import logging
from types import SimpleNamespace

import pytest
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

from surefoot.ros.transport.imu_frame import ImuFrame


def hear(robot, *frames, config=""):
    node = SimpleNamespace(robot=robot, frame=lambda name: f"left/{name}", values={"config": config})
    finder = ImuFrame(node, quiet=False)
    return [finder.accepts(serialize_message(Imu(header=Header(frame_id=frame)))) for frame in frames], finder.link


@pytest.mark.parametrize("prefix", ["", "/", "left/"])
def test_a_link_is_used(humanoid, prefix):
    assert hear(humanoid, prefix + humanoid.root_link) == ([True], humanoid.root_link)


def test_another_name_is_logged_once(humanoid, caplog):
    assert hear(humanoid, "xsens", "xsens") == ([True, True], humanoid.imu_link)
    assert caplog.text.count("'xsens' names no link") == 1


def test_a_second_imu_is_ignored(humanoid, caplog):
    assert hear(humanoid, humanoid.imu_link, "l_wrist", humanoid.imu_link) == ([True, False, True], humanoid.imu_link)
    assert "second IMU" in caplog.text


def test_a_link_beyond_held_joints_is_a_warning(humanoid, caplog):
    assert hear(humanoid, "l_wrist")[1] == "l_wrist"
    assert caplog.records[-1].levelno == logging.WARNING and "l_forearm_twist must not move" in caplog.text


def test_the_config_overrides_a_driver_that_is_wrong(humanoid, tmp_path, caplog):
    (tmp_path / "c.yaml").write_text(f"format_version: 1\nimu_link: {humanoid.imu_link}")
    assert hear(humanoid, humanoid.root_link, config=str(tmp_path / "c.yaml")) == ([True], humanoid.imu_link)
    assert "overrides" in caplog.text
