"""What other ROS programs expect of a running graph."""

from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from ros_outsider import START_TIME, Hardware, outsider

from surefoot import Robot
from surefoot.evaluation.scoring import upright
from surefoot.resources import shipped
from surefoot.sim.plant import make_plant

SECOND_IMU = """<link name="xsens"/><joint name="mount" type="fixed"><parent link="{parent}"/><child link="xsens"/>
<origin xyz="-0.05 0.02 0.2" rpy="3.1416 0 1.5708"/></joint></robot>"""


@contextmanager
def another_program(ros):
    """One DDS participant cannot have a topic in two types."""
    context = rclpy.Context()
    rclpy.init(
        args=[],
        context=context,
        domain_id=ros.node.context.get_domain_id(),
        signal_handler_options=SignalHandlerOptions.NO,
    )
    node = rclpy.create_node("teleop", context=context)
    try:
        yield node
    finally:
        node.destroy_node()
        context.try_shutdown()


def set_parameter(ros, node, name, value):
    change = Parameter(name, value=value).to_parameter_msg()
    return ros.call(f"{node}/set_parameters", SetParameters, parameters=[change]).results[0]


def test_parameters_and_diagnostics_in_a_namespace(tmp_path, humanoid):
    with outsider(tmp_path, "left") as ros:
        ros.listen("/diagnostics", DiagnosticArray)
        ros.listen("diagnostics", DiagnosticArray)
        ros.up("humanoid", "--sim", "none", "--namespace", "left", "--layout", "single")
        ros.wait(lambda: ros.heard["/diagnostics"] and ros.heard["diagnostics"], START_TIME)
        assert ros.heard["/diagnostics"][0].status[0].name == "left/balance_controller"

        names = ["cmd_vel_timeout", "settings.top_speed"]
        timeout, speed = ros.call("step_planner/describe_parameters", DescribeParameters, names=names).descriptors
        assert timeout.description and timeout.floating_point_range[0].to_value == 60.0
        assert speed.floating_point_range[0].to_value == humanoid.settings.top_speed
        assert set_parameter(ros, "step_planner", "cmd_vel_timeout", 0.75).successful
        for node, name, value, reason in [
            ("step_planner", "cmd_vel_timeout", 99.0, "60"),
            ("step_planner", "cmd_vel_timeout", float("nan"), "nan"),
            ("step_planner", "cmd_vel_timeout", "long", "must be a number"),
            ("step_planner", "settings.top_speed", 9, "must be from 0 to"),
            ("step_planner", "settings.friction", 0.3, "robot's config"),
            ("balance_controller", "autostart", True, "at start-up"),
            ("watchdog", "use_sim_time", True, "at start-up"),
        ]:
            result = set_parameter(ros, node, name, value)
            assert not result.successful and reason in result.reason
        assert ros.call("step_planner/get_parameters", GetParameters, names=names).values[0].double_value == 0.75


@pytest.mark.slow
def test_it_walks_with_an_imu_that_names_another_link_on_either_cmd_vel(tmp_path, humanoid):
    model = humanoid.full_model
    chest = next(
        frame.name
        for frame in model.frames
        if frame.parentJoint == model.getJointId("waist_pitch") and model.existBodyName(frame.name)
    )
    path = tmp_path / "robot.urdf"
    path.write_text(humanoid.urdf.replace("</robot>", SECOND_IMU.format(parent=chest)))
    robot = Robot.load(path)
    assert robot.imu_link != "xsens"

    with outsider(tmp_path) as ros, closing(make_plant("mujoco", replace(robot, imu_link="xsens"))) as plant:
        rig = Hardware(ros, robot, plant)
        rig.imu_frame = "xsens"
        ros.up(str(path), "--sim", "none", "--use-sim-time", "--autostart", "--layout", "single")
        rig.start()
        rig.run(0.5)
        assert ros.mode == "active" and "the IMU is on 'xsens'" in ros.log

        def walk(message, seconds):
            start = plant.truth().base_position[0]
            with another_program(ros) as node:
                publisher = node.create_publisher(type(message), "cmd_vel", 1)
                ros.wait(publisher.get_subscription_count)
                for _ in range(round(seconds / 0.1)):
                    publisher.publish(message)
                    rig.run(0.1)
            assert upright(robot, plant.truth()) and ros.mode == "active"
            return (plant.truth().base_position[0] - start) / seconds

        stamped, plain = TwistStamped(), Twist()
        stamped.twist.linear.x = plain.linear.x = 0.4
        assert walk(stamped, 2.5) > 0.15
        assert walk(plain, 1.0) > 0.3
        assert set_parameter(ros, "step_planner", "settings.top_speed", 0.1).successful
        walk(plain, 1.0)
        assert np.isclose(walk(plain, 1.0), 0.1, atol=0.07)


def test_the_joystick_needs_its_button_and_outpaces_the_timeout():
    nodes = yaml.safe_load(shipped("config", "joystick.yaml").read_text())
    pad, teleop = (nodes[f"/**/{name}_node"]["ros__parameters"] for name in ("game_controller", "teleop_twist_joy"))
    assert teleop["require_enable_button"] and teleop["enable_turbo_button"] < 0 and not pad["sticky_buttons"]
    assert pad["autorepeat_rate"] >= 10


def test_nav2_asks_no_more_than_the_humanoid_can_do(humanoid):
    smoother = yaml.safe_load(shipped("config", "nav2.yaml").read_text())["velocity_smoother"]["ros__parameters"]
    tops = humanoid.settings
    assert np.all(np.array(smoother["max_velocity"]) <= [tops.top_speed, tops.top_side_speed, tops.top_turn_rate])
    assert -smoother["min_velocity"][0] <= tops.top_back_speed
