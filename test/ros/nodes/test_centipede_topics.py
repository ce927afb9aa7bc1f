import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from std_msgs.msg import Float64MultiArray, String

from surefoot.evaluation import scoring
from surefoot.evaluation.reports.centipede_gait import gait_figure
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.ros.clients.remote import controller_over_topics
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.layout import rviz_layout
from surefoot.ros.transport import topics


def test_walks_through_the_real_nodes_as_its_topics_ask(centipede, capfd):
    with controller_over_topics(Options("centipede", layout="single")) as nodes:
        gait, legs = nodes.advertise(topics.GAIT), nodes.advertise(topics.DISABLED_LEGS)

        def ask_at_first(recording):
            if len(recording.truths) == 1:
                nodes.wait(lambda: gait.get_subscription_count() > 0 and legs.get_subscription_count() > 0)
                gait.publish(Float64MultiArray(data=[1.0, 0.0]))
                gait.publish(Float64MultiArray(data=[0.0, 7.0]))
                legs.publish(String(data="l3_foot, r6_foot"))

        scenario = Scenario("walk", 1.6, (Walk(0.1, 0.5),))
        recording = run_scenario(centipede, scenario, controller=nodes, stop=ask_at_first)

    late = recording.between(1.0, 1.6)
    assert scoring.distance(late) > 0.27
    assert late.true("sole_positions")[:, [4, 11], 2].min() > 0.03
    assert np.ptp(late.true("joint_positions")[:, centipede.joint_names.index("spine4")]) < 0.05
    assert "undulation must be a number from 0 to 1" in capfd.readouterr().err
    assert len(gait_figure(recording).axes[2].lines) == 7


def test_the_rviz_layout_shows_topics_that_exist():
    displays = rviz_layout("", "centipede")["Visualization Manager"]["Displays"]
    shown = {display["Topic"]["Value"] for display in displays if "Topic" in display}
    expected = topics.ODOM, topics.MARKERS, topics.FOOTSTEPS, topics.TERRAIN_SURFACE, topics.PATH
    assert shown == {topic.name for topic in expected}
    tools = rviz_layout("", "centipede")["Visualization Manager"]["Tools"]
    assert {tool["Topic"]["Value"] for tool in tools if "Topic" in tool} == {topics.GOAL_POSE.name}
