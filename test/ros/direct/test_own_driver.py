"""A user's backend on the direct path, with the nodes beside it."""

import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, WrenchStamped
from nav_msgs.msg import Odometry
from ros_outsider import START_TIME, outsider, seconds
from sensor_msgs.msg import JointState

from surefoot import InputError
from surefoot.cli.main import main
from surefoot.ros.launch.arguments import read_arguments
from surefoot.ros.launch.graph import DIRECT_NODES, describe

EXAMPLE = Path(__file__).parents[3] / "docs" / "examples" / "own_driver.py"


def test_the_launch_arguments_ask_for_one_process():
    pytest.importorskip("cyclonedds")
    texts = {"robot": "g1.urdf", "driver": "unitree", "network_interface": "lo", "unitree_domain": "7"}
    (process,) = describe(read_arguments("none", texts)[0])
    assert process.nodes == DIRECT_NODES and process.parameters["unitree_domain"] == 7
    for change in ({"driver": "native"}, {"driver": "unitre"}, {"network_interface": ""}, {"layout": "separate"}):
        with pytest.raises(InputError):
            read_arguments("none", texts | change)


@pytest.mark.parametrize(
    ("words", "cause"),
    [([], "--network-interface"), (["no-such-0"], "no network interface 'no-such-0'"), (["lo"], "unknown model")],
)
def test_bad_unitree_arguments_start_nothing(words, cause, capsys):
    pytest.importorskip("cyclonedds")
    place = ["--network-interface", *words] if words else []
    assert main(["up", "humanoid", "--sim", "none", "--driver", "unitree", *place]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_the_example_walks_without_ros():
    assert "active, 0.50 m" in subprocess.check_output([sys.executable, EXAMPLE], text=True)


def test_it_is_served_by_the_nodes_and_never_waits_for_them(tmp_path, monkeypatch, capfd):
    with outsider(tmp_path) as ros:
        ros.up("humanoid", "--sim", "none", "--driver", f"{EXAMPLE}:SimulatedDrives")
        kinds = {"odom": Odometry, "joint_commands": JointState, "foot_wrenches/l_foot": WrenchStamped}
        for topic, kind in (kinds | {"diagnostics": DiagnosticArray, "shortfall": DiagnosticStatus}).items():
            ros.listen(topic, kind, 1)
        ros.wait(lambda: ros.heard["odom"] or ros.process.poll() is not None, START_TIME)
        assert ros.mode in ("passive", None) and not ros.heard["joint_commands"]
        monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.node.context.get_domain_id()))
        assert main(["call", "enable"]) == 0 and "moving_to_stance" in capfd.readouterr().out
        ros.wait(lambda: ros.mode == "active" and all(ros.heard[topic] for topic in kinds))
        ros.wait(lambda: 200 < ros.heard["foot_wrenches/l_foot"][-1].wrench.force.z < 500)
        ros.wait(lambda: any(len(message.status) == 2 for message in ros.heard["diagnostics"]))

        pose, reach = PoseStamped(), ros.node.create_publisher(PoseStamped, "reach/l_wrist", 1)
        pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = 0.3, 0.25, 1.0
        ros.wait(lambda: reach.publish(pose) or any(message.values for message in ros.heard["shortfall"]))

        (nodes,) = ros.children
        (control,) = nodes.children()
        nodes.send_signal(signal.SIGSTOP)
        try:
            ros.spin(lambda: False, 0.1)
            stamp, turns = seconds(ros.heard["odom"][-1].header.stamp), control.num_ctx_switches().voluntary
            ros.wait(lambda: control.num_ctx_switches().voluntary > turns + 300)
        finally:
            nodes.send_signal(signal.SIGCONT)
        ros.wait(lambda: seconds(ros.heard["odom"][-1].header.stamp) > stamp + 0.5)
        assert ros.mode == "active" and "damping" in ros.call("emergency_stop").message
        assert main(["call", "enable"]) == 1 and "refused: the emergency stop is latched" in capfd.readouterr().out
        assert not any("rclpy" in region.path for region in control.memory_maps())
        ros.process.terminate()
        assert ros.process.wait(30) == 0 and not psutil.pid_exists(control.pid)
