"""Hardware that takes position, velocity, effort and both gains."""

import numpy as np
import pytest
import rclpy
import yaml
from rclpy.qos import qos_profile_system_default
from simulated_driver import Driver, driver_in
from std_msgs.msg import Float64MultiArray

from surefoot import Robot
from surefoot.cli.main import main
from surefoot.evaluation.scoring import upright
from surefoot.ros.drivers.ros2_control import GAIN_CONTROLLERS, controller_parameters
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport.domains import domain_variables, private_domain

FIVE = ("position", "velocity", "effort", "kp", "kd")


def offering(robot, folder, interfaces=FIVE, effort_only=("neck_yaw",)):
    joints = "".join(
        f'<joint name="{name}">'
        + "".join(f'<command_interface name="{one}"/>' for one in (["effort"] if name in effort_only else interfaces))
        + "</joint>"
        for name in robot.joint_names
    )
    path = folder / "robot.urdf"
    path.write_text(
        robot.urdf.replace("</robot>", f'<ros2_control name="b" type="system">{joints}</ros2_control></robot>')
    )
    return str(path)


def nodes(robot, **choices):
    return {
        name[4:]: node["ros__parameters"]
        for name, node in controller_parameters(robot, "effort", 500, **choices).items()
    }


@pytest.mark.parametrize("gains", [("kp", "kd"), ("stiffness", "damping")])
def test_every_offered_interface_gets_a_controller(humanoid, tmp_path, gains):
    robot = Robot.load(offering(humanoid, tmp_path, (*FIVE[:3], *gains)))
    written = nodes(robot)
    assert [written[name]["interface_name"] for name in GAIN_CONTROLLERS] == [*FIVE[:2], *gains]
    assert set(written["surefoot_controller"]["joints"]) - set(written[GAIN_CONTROLLERS[2]]["joints"]) == {"neck_yaw"}
    assert nodes(robot, gains=False).keys().isdisjoint(GAIN_CONTROLLERS)


def test_one_leg_joint_without_gains_means_efforts_for_all(humanoid, tmp_path):
    assert nodes(Robot.load(offering(humanoid, tmp_path, effort_only=["l_knee"]))).keys().isdisjoint(GAIN_CONTROLLERS)


def test_limits_are_left_to_the_manager_unless_the_urdfs_are_too_tight(humanoid, tmp_path):
    assert "enforce_command_limits" not in nodes(humanoid)["controller_manager"]
    (tmp_path / "zero.urdf").write_text(humanoid.urdf.replace('effort="300"', 'effort="0"'))
    assert nodes(Robot.load(tmp_path / "zero.urdf"))["controller_manager"]["enforce_command_limits"] is False


def test_the_manager_limits_no_position_command(humanoid, tmp_path):
    robot = Robot.load(offering(humanoid, tmp_path))
    assert nodes(robot)["controller_manager"]["enforce_command_limits"] is False
    assert "enforce_command_limits" not in nodes(robot, gains=False)["controller_manager"]
    manager = controller_parameters(humanoid, "position", 500)["/**/controller_manager"]
    assert manager["ros__parameters"]["enforce_command_limits"] is False


class ForwardControllers(Driver):
    """One node for each forward controller of a YAML. The broadcasters stamp separately."""

    IMU, TORQUE_SENSORS = "imu_sensor_broadcaster/imu", False

    def spawn(self, text):
        for key, node in yaml.safe_load(text).items():
            if "interface_name" in (values := node["ros__parameters"]):
                controller = rclpy.create_node(key[4:], context=self.context)

                def take(message, row=FIVE.index(values["interface_name"]), joints=values["joints"]):  # noqa: B008
                    self.take(row, joints, message.data)
                    self.senders |= {entry.label for entry in message.layout.dim}
                    self.received += row == 2

                controller.create_subscription(Float64MultiArray, "~/commands", take, qos_profile_system_default)
                self.spinner.add_node(controller)


@pytest.mark.slow
@pytest.mark.parametrize("gains", [True, False], ids=["five controllers", "a YAML for efforts alone"])
def test_it_stands_and_is_let_down(humanoid, tmp_path, gains):
    path = offering(humanoid, tmp_path)
    assert main(["hardware", path, "-o", str(tmp_path / "c.yaml"), *([] if gains else ["--no-gains"])]) == 0
    options = Options(path, sim="none", use_sim_time=True, layout="single", driver="ros2_control")
    with (
        private_domain() as domain,
        RunningGraph(options, variables=domain_variables(domain)) as graph,
        driver_in(domain, ForwardControllers, humanoid) as driver,
    ):
        driver.spawn((tmp_path / "c.yaml").read_text())
        driver.idle_until(lambda: graph.ended() or driver.count_subscribers("surefoot_controller/commands") >= 2)
        driver.idle_until(lambda: driver.mode == "passive")
        for _ in range(50):
            driver.tick(wait=0.02)
        driver.idle_until(lambda: driver.call("enable").success)
        driver.idle_until(lambda: driver.received)
        driver.plant.push(np.array([150.0, 0.0, 0.0]), 0.1)
        driver.run(1.0)
        assert driver.mode == "active" and upright(humanoid, driver.plant.truth())
        knee, neck = (humanoid.joint_names.index(name) for name in ("l_knee", "neck_yaw"))
        assert driver.rows[3:, knee].all() == gains and not driver.rows[3:, neck].any()

        graph.stop()
        assert driver.wait(lambda: not driver.rows[[1, 2, 3]].any(), 10.0)
        assert bool(driver.rows[4, knee]) == gains  # drives that take gains go on damping
