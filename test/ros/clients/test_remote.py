import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

import surefoot
from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario
from surefoot.ros.clients.remote import controller_over_topics
from surefoot.ros.launch.graph import Options


def test_steps_out_of_a_push_through_the_real_nodes(humanoid):
    events = (Push.of(0.3, 90.0, 0.0, 0.4),)
    with controller_over_topics(Options("humanoid", layout="separate")) as controller:
        recording = run_scenario(humanoid, Scenario("step", 3.5, events), controller=controller)

    assert not scoring.fell(recording)
    assert not scoring.planted(recording)
    assert np.linalg.norm(recording.between(3.3, 3.5).true("com_velocity"), axis=1).max() < 0.1
    assert scoring.velocity_error(recording) < 0.05


def test_a_node_that_cannot_start_is_an_error(capfd):
    options = Options("humanoid", layout="single", parameters={"cmd_vel_timeout": -1.0})
    scenario = Scenario("stand", 1.0, ())
    with pytest.raises(surefoot.SurefootError, match="ended with status 2"), controller_over_topics(options) as nodes:
        run_scenario(nodes.robot, scenario, controller=nodes)
    assert "'cmd_vel_timeout' must be from 0.01 to 60" in capfd.readouterr().err
