"""A simulation's commands must not reach a robot: on another host, or on this one."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from ros_outsider import START_TIME, outsider
from sensor_msgs.msg import JointState

from surefoot import InputError
from surefoot.ros.launch.arguments import read_arguments
from surefoot.ros.launch.graph import Options, environment
from surefoot.ros.launch.process import _stays_on_this_machine
from surefoot.ros.transport.confinement import CONFINED, RANGE, confined

SOURCED = {"ROS_DISTRO": "jazzy", "ROS_VERSION": "2", RANGE: "SUBNET"}
OURS_AND_ROS = (CONFINED, RANGE, "ROS_LOCALHOST_ONLY", "ROS_DISTRO", "ROS_VERSION", "SKIP_DEFAULT_XML_FILE")
LISTENER = """
import sys, rclpy
from sensor_msgs.msg import JointState
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)  # its own handler can miss a signal
node = rclpy.create_node("drives")
node.create_subscription(JointState, "joint_commands", lambda raw: sys.exit(0), 10, raw=True)
rclpy.spin(node)
"""


@pytest.fixture
def bare(monkeypatch):
    """An environment with no ROS sourced and nothing chosen."""
    for name in (*OURS_AND_ROS, "AMENT_PREFIX_PATH"):
        monkeypatch.delenv(name, raising=False)
    return monkeypatch


@pytest.mark.parametrize("distribution", ["humble", "jazzy", "kilted"])
@pytest.mark.parametrize("options", [Options("humanoid"), Options("humanoid", sim="none", use_sim_time=True)])
def test_a_sourced_ros_does_not_open_the_network(bare, distribution, options):
    for name, value in (SOURCED | {"ROS_DISTRO": distribution, "ROS_STATIC_PEERS": "192.0.2.2"}).items():
        bare.setenv(name, value)
    bare.setenv("ROS_LOCALHOST_ONLY", "0")
    variables = os.environ | environment(options)
    assert (variables[RANGE], variables["ROS_STATIC_PEERS"]) == ("LOCALHOST", "")
    assert distribution != "humble" or variables["ROS_LOCALHOST_ONLY"] == "1"


def test_the_user_can_open_it(bare):
    assert RANGE not in environment(read_arguments("mujoco", {"allow_network": "true"})[0])
    bare.setenv(RANGE, "SUBNET")
    assert RANGE not in environment(Options("humanoid"))


def test_nodes_started_by_hand_are_confined_when_simulated(bare):
    assert _stays_on_this_machine(["simulator"], [])
    assert _stays_on_this_machine(["balance_controller"], ["--ros-args", "-p", "use_sim_time:=True"])
    assert not _stays_on_this_machine(["balance_controller"], [])


def test_zenoh_is_refused(bare):
    bare.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(InputError, match="--allow-network"):
        environment(Options("humanoid"))


def test_a_confined_block_leaves_the_environment_as_it_was(bare):
    bare.setenv("CYCLONEDDS_URI", "robot.xml")
    before = dict(os.environ)
    with confined():
        assert "CYCLONEDDS_URI" not in os.environ and os.environ[RANGE] == "LOCALHOST"
    assert os.environ == before


def test_it_does_not_start_beside_another_robot(tmp_path):
    with outsider(tmp_path, "lab") as ros:
        ros.node.create_publisher(JointState, "joint_states", 10)
        ros.listen("joint_commands", JointState)
        ros.up("humanoid", "--headless", "--namespace", "lab")
        ros.wait(lambda: ros.process.poll() is not None, START_TIME)
        assert ros.process.returncode in (1, 2)  # on a starved machine, the nodes may be the first to notice
        assert "another robot publishes /lab/joint_states" in ros.log
        assert "outsider" in ros.log or ros.process.returncode == 1  # they stop at once, and wait for no name
        assert not ros.heard["joint_commands"]


@pytest.mark.slow
def test_it_ends_when_another_robot_appears(tmp_path):
    with outsider(tmp_path) as ros:
        ros.up("humanoid", "--headless", "-p", "real_time_factor:=0.1")
        ros.wait(lambda: ros.mode == "active" or "holding the robot" in ros.log, START_TIME)
        ros.node.create_publisher(JointState, "joint_states", 10)
        ros.wait(lambda: ros.process.poll() is not None)
        assert ros.process.returncode == 1 and "another robot publishes" in ros.log


@pytest.fixture
def hosts():
    """Starts programs on two hosts, `desk` at 192.0.2.1 and `robot` at 192.0.2.2, which share a cable."""
    names = {host: f"surefoot-{os.getpid()}-{host}" for host in ("desk", "robot")}
    with ExitStack() as cleanup:
        for name in names.values():
            if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
                pytest.skip("making network namespaces needs iproute2 and root")
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", name])
        steps = [f"-n {names['desk']} link add cable type veth peer name cable netns {names['robot']}"]
        for number, name in enumerate(names.values(), 1):
            own = (f"addr add 192.0.2.{number}/24 dev cable", "link set cable up", "link set lo up")
            steps += [f"-n {name} {step}" for step in (*own, "route add default dev cable")]
        for step in steps:
            subprocess.run(["ip", *step.split()], check=True)

        def start(host, *arguments, **variables):
            inherited = {name: value for name, value in os.environ.items() if name not in OURS_AND_ROS}
            # Two hosts share no memory, so the robot's end may use only the network.
            transport = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"} if host == "robot" else {}
            command = ["ip", "netns", "exec", names[host], sys.executable, *arguments]
            process = cleanup.enter_context(subprocess.Popen(command, env=inherited | SOURCED | transport | variables))
            cleanup.callback(process.terminate)
            return process

        yield start


UP = ("-m", "surefoot", "up", "humanoid", "--headless", "-p", "real_time_factor:=0.05")


def test_commands_reach_this_host_and_no_other(hosts):
    plain = hosts("robot", "-c", LISTENER)
    knocking = hosts("robot", "-c", LISTENER, ROS_STATIC_PEERS="192.0.2.1")
    graph = hosts("desk", *UP, ROS_STATIC_PEERS="192.0.2.2")
    assert hosts("desk", "-c", LISTENER).wait(START_TIME) == 0
    time.sleep(4.0)  # participants announce themselves every 3 s
    assert (graph.poll(), plain.poll(), knocking.poll()) == (None, None, None)


@pytest.mark.slow
def test_the_flag_lets_them_reach_another_host(hosts):
    hosts("desk", *UP, "--allow-network")
    assert hosts("robot", "-c", LISTENER).wait(START_TIME) == 0
