"""Poses, releases and scores through the real nodes, by their documented names. The tests run in order on one robot."""

import os
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, Pose, PoseStamped
from std_msgs.msg import Header, String

from surefoot.evaluation.reach_scoring import path_of
from surefoot.evaluation.runner import play
from surefoot.evaluation.scenario import Play, Scenario
from surefoot.reaching.score import Cue, Score
from surefoot.ros.clients.remote import controller_over_topics
from surefoot.ros.launch.graph import Options
from surefoot.ros.transport.domains import domain_variables
from surefoot.sim.plant import make_plant

POINT = (0.35, -0.25, 1.0)


@pytest.fixture(scope="module")
def ros(humanoid):
    options = Options("humanoid", layout="single", namespace="lab", parameters={"reach_links": "head"})
    with closing(make_plant("mujoco", humanoid)) as plant, controller_over_topics(options) as node:
        heard = []
        node.create_subscription(DiagnosticStatus, "shortfall", heard.append, 10)

        def run(seconds, *events):
            return play(humanoid, Scenario("", plant.truth().time + seconds, events), plant, node)

        def run_until(done):
            assert any(run(0.02) and done() for _ in range(500))

        def send(topic, message):
            publisher = node.create_publisher(type(message), topic, 10)
            node.wait(publisher.get_subscription_count)
            run(0.05)  # for the other end to find us too
            publisher.publish(message)

        run_until(lambda: heard)
        yield SimpleNamespace(node=node, heard=heard, run=run, run_until=run_until, send=send)


def pose(point, frame):
    return PoseStamped(header=Header(frame_id=frame), pose=Pose(position=Point(x=point[0], y=point[1], z=point[2])))


def shortfall(ros):
    return {entry.key: float(entry.value) for entry in ros.heard[-1].values}


def test_a_pose_is_reached_and_faulty_ones_are_ignored(ros):
    ros.send("reach/l_wrist", pose(POINT, "map"))
    ros.send("reach/head", pose((np.nan, 0.0, 1.0), ""))
    ros.send("reach/r_wrist", pose(POINT, "lab/odom"))
    assert np.linalg.norm(path_of(ros.run(1.3), "r_wrist")[-1] - POINT) < 0.02
    ros.run_until(lambda: shortfall(ros) == {"r_wrist": pytest.approx(0, abs=0.02)})


def test_a_faulty_score_keeps_the_target_and_a_release_drops_it(ros):
    ros.run(0.01, Play(0, Score((Cue("", 1, "l_wirst", POINT),))))
    ros.run_until(lambda: "did you mean 'l_wrist'" in ros.heard[-1].message)
    assert list(shortfall(ros)) == ["r_wrist"]
    ros.send("release", String(data="r_wrist"))
    ros.run_until(lambda: not shortfall(ros))


def test_the_play_command_starts_a_score(ros):
    command = [sys.executable, "-m", "surefoot", "play", "hands-together", "--namespace", "lab"]
    with subprocess.Popen(command, env=os.environ | domain_variables(ros.node.context.get_domain_id())) as sender:
        while sender.poll() is None:
            ros.run(0.01)
            try:
                sender.wait(0.1)
            except subprocess.TimeoutExpired:
                continue
    assert sender.returncode == 0
    ros.run_until(lambda: set(shortfall(ros)) == {"left hand", "right hand"})
