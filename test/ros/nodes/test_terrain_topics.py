"""Clouds, a goal and a posture through the real nodes, by their documented names."""

from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from nav_msgs.msg import Path
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool, String

from surefoot.evaluation.runner import play
from surefoot.evaluation.scenario import Posture, Scenario, Walk, WalkTo
from surefoot.ros.clients.remote import controller_over_topics
from surefoot.ros.launch.graph import Options
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


@pytest.mark.slow
def test_it_climbs_a_step_to_its_goal_and_then_stops_before_a_wall(humanoid):
    conditions = Conditions(ground=ground.block(0.7, 3.0, 0.15, 3.0) + ground.block(2.0, 0.2, 2.0, 3.0))
    options, heard = Options("humanoid", layout="single", namespace="lab"), {}
    with closing(make_plant("mujoco", humanoid, conditions)) as plant, controller_over_topics(options) as node:
        for topic, kind in {"path": Path, "terrain/surface": PointCloud2, "arrived": Bool, "obstacle": String}.items():
            heard[topic] = []
            node.create_subscription(kind, topic, heard[topic].append, 10)

        def run(done, *events):
            scenario = Scenario("", 20.0, events, conditions=conditions, camera=True)
            return play(humanoid, scenario, plant, node, lambda recording: done()).truths[-1]

        events = Posture(0.2, {"l_elbow": -1.2}), Posture(0.3, {"l_knee": 1.0}), WalkTo(0.5, 1.1, 0.0)
        last = run(lambda: any(message.data for message in heard["arrived"]), *events)
        assert last.time < 19 and last.sole_positions.mean(axis=0) == pytest.approx([1.1, 0.0, 0.15], abs=0.05)
        assert last.joint_positions[humanoid.joint_names.index("l_elbow")] == pytest.approx(-1.2, abs=0.05)
        assert heard["path"][0].header.frame_id == "lab/odom" and heard["path"][0].poses[-1].pose.position.x == 1.1
        assert np.frombuffer(heard["terrain/surface"][-1].data, "<f4")[2::3].max() > 0.5
        run(lambda: any("wall" in message.data for message in heard["obstacle"]), Walk(0.0, 0.4))
        assert "wall" in heard["obstacle"][-1].data
