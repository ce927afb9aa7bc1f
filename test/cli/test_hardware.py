from xml.sax.saxutils import quoteattr

import pytest
import yaml

from surefoot.cli.main import main


def with_ros2_control(robot, folder, interface="effort", without=(), imus=("chest_imu",)):
    tags = [
        f'<joint name="{name}"><command_interface name="{interface}"/></joint>'
        for name in robot.joint_names
        if name not in without
    ]
    tags += [f'<sensor name={quoteattr(name)}><state_interface name="angular_velocity.x"/></sensor>' for name in imus]
    path = folder / "robot.urdf"
    block = f'<ros2_control name="body" type="system">{"".join(tags)}</ros2_control>'
    path.write_text(robot.urdf.replace("</robot>", f"{block}</robot>"))
    return str(path)


def parameters(capsys, *words):
    assert main(["hardware", *words]) == 0
    content = yaml.safe_load(capsys.readouterr().out)
    return {name.removeprefix("/**/"): node["ros__parameters"] for name, node in content.items()}


def test_every_controller_is_declared_and_configured(humanoid, capsys):
    nodes = parameters(capsys, "humanoid", "--interface", "position", "--rate", "1000", "--foot-sensors", "l", "r")
    manager = nodes.pop("controller_manager")
    assert manager.pop("update_rate") == 1000 and manager.pop("enforce_command_limits") is False
    assert manager.keys() == nodes.keys()
    assert nodes["surefoot_controller"] == {"joints": humanoid.joint_names, "interface_name": "position"}
    assert nodes["foot_1_broadcaster"] == {"sensor_name": "r", "frame_id": humanoid.feet[1].link}


def test_follows_the_urdfs_own_tags(humanoid, tmp_path, capsys):
    legs = {humanoid.joint_names[joint] for foot in humanoid.feet for joint in humanoid.active[foot.joints]}
    idle = next(name for name in humanoid.joint_names if name not in legs)
    nodes = parameters(capsys, with_ros2_control(humanoid, tmp_path, without=[idle]))
    assert nodes["surefoot_controller"]["joints"] == [name for name in humanoid.joint_names if name != idle]
    assert nodes["imu_sensor_broadcaster"]["sensor_name"] == "chest_imu"


def test_mimic_joints_take_no_command(humanoid, tmp_path, capsys):
    flap = f"""<link name="flap"/><joint name="follower" type="revolute"><parent link="l_wrist"/><child link="flap"/>
        <limit lower="-3" upper="3" effort="1" velocity="1"/><mimic joint="{humanoid.joint_names[-1]}"/></joint>"""
    path = tmp_path / "mimic.urdf"
    path.write_text(humanoid.urdf.replace("</robot>", f"{flap}</robot>"))
    assert parameters(capsys, str(path))["surefoot_controller"]["joints"] == humanoid.joint_names


@pytest.mark.parametrize(
    ("tags", "words", "message"),
    [
        ({"interface": "position"}, [], "it has position"),
        ({"imus": ("a", "b")}, [], "name the IMU"),
        ({}, ["--imu", "chest_imy"], "did you mean 'chest_imu'"),
        ({}, ["--foot-sensors", "one"], "one force sensor for each foot"),
        ({}, ["--rate", "50"], "200 to 1000"),
    ],
)
def test_mistakes_are_named(humanoid, tmp_path, capsys, tags, words, message):
    assert main(["hardware", with_ros2_control(humanoid, tmp_path, **tags), *words]) == 2
    assert message in capsys.readouterr().err


def test_an_existing_file_is_kept(tmp_path):
    path = tmp_path / "controllers.yaml"
    path.write_text("mine")
    assert main(["hardware", "humanoid", "-o", str(path)]) == 0
    assert path.read_text() == "mine" and "surefoot_controller" in (tmp_path / "controllers-2.yaml").read_text()
