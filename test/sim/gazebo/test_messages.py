"""Gazebo's message classes cannot be had from pip, so these use plain objects with the same fields."""

from types import SimpleNamespace as Fields
from xml.etree import ElementTree

import numpy as np
import pytest

from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.messages import read_state, read_time, wrench_fields
from surefoot.sim.gazebo.world import world_text


def test_joints_are_matched_by_name_and_count_from_the_stance(humanoid):
    count = len(humanoid.joint_names)
    joints = [Fields(name=f"joint_{i}", axis1=Fields(position=0.01 * i, velocity=-i)) for i in range(count)]
    pose = Fields(position=Fields(x=1, y=2, z=3), orientation=Fields(w=0.8, x=0, y=0.6, z=0))
    message = Fields(pose=pose, joint=sorted(joints, key=lambda joint: joint.name))
    configuration, velocity = read_state(message, humanoid)
    assert configuration[:7].tolist() == [1, 2, 3, 0, 0.6, 0, 0.8]
    assert configuration[7:] == pytest.approx(humanoid.standing_pose + 0.01 * np.arange(count))
    assert velocity == pytest.approx(-np.arange(count))


def test_a_stamp_is_in_seconds():
    assert read_time(Fields(header=Fields(stamp=Fields(sec=3600, nsec=1_000_000)))) == pytest.approx(3600.001, abs=1e-9)


def test_a_wrench_names_a_link_of_the_world(humanoid):
    fields = wrench_fields(3, np.array([1.0, 2.0, 3.0]), np.array([4.0, 5.0, 6.0]))
    model, link = fields["entity"]["name"].split("::")
    world = ElementTree.fromstring(world_text(humanoid, Conditions()))
    assert world.find(f"world/model[@name='{model}']/link[@name='{link}']") is not None
    assert fields["wrench"] == {"force": {"x": 1, "y": 2, "z": 3}, "torque": {"x": 4, "y": 5, "z": 6}}
