"""A config overrides whatever is found, and a wrong one names its line."""

import numpy as np
import pytest
from bodies import Body, variant
from pytest import approx
from stances import active_names, assert_same_body, assert_stands, by_name

from surefoot import ConfigError, ModelError, Robot
from surefoot.model.config import Config, read_config
from surefoot.model.config_writer import config_text
from surefoot.resources import shipped


def test_every_key_takes_effect(tmp_path):
    robot = Body().load(
        tmp_path,
        """
imu_link: torso
stance: {extension: 0.88, width: 0.3}
joints:
  l_knee: {effort: 1e3, speed: 7, upper: 2}
  l_elbow: {standing: -1.5, active: false}
  neck_yaw: {active: true}
settings: {friction: 0.3, solver: osqp}
""",
    )
    assert_stands(robot, extension=0.88)
    assert robot.scale.stance_width == approx(0.3, abs=1e-3)
    assert (robot.imu_link, robot.settings.friction, robot.settings.solver) == ("torso", 0.3, "osqp")
    knee = robot.joint_names.index("l_knee")
    assert (robot.effort_limits[knee], robot.speed_limits[knee], robot.upper_limits[knee]) == (1000, 7, 2)
    assert by_name(robot, robot.standing_pose)["l_elbow"] == -1.5
    assert {"l_elbow", "neck_yaw"} & active_names(robot) == {"neck_yaw"}
    assert robot.warnings == ()


def test_forward_can_be_turned_round(tmp_path):
    robot = Body().load(tmp_path, "forward: [-2, 0, 0]\nup: [0, 0, 1]")
    assert robot.stance_rotation == approx(np.diag([-1, -1, 1]))
    assert [foot.link for foot in robot.feet] == ["r_foot", "l_foot"]


def test_the_shipped_example_loads():
    robot = Robot.load("humanoid", shipped("config", "example.yaml"))
    assert_stands(robot, extension=0.9)
    assert robot.feet[0].half_size == approx([0.12, 0.045])


@pytest.mark.parametrize("seed", range(5))
def test_a_written_config_gives_the_same_robot_even_with_every_comment_enabled(seed, tmp_path):
    body = variant(seed).with_numbers_for_names() if seed == 3 else variant(seed)
    robot = body.load(tmp_path)
    text = config_text(robot, Config())
    for config in (text, text.replace("\n  # ", "\n  ")):
        (tmp_path / "written.yaml").write_text(config, encoding="utf-8")
        again = Robot.load(body.save(tmp_path), tmp_path / "written.yaml")
        assert_same_body(again, robot, 2e-4)
        assert again.standing_pose == approx(robot.standing_pose, abs=1e-3)
        assert active_names(again) == active_names(robot)
        for name, value in vars(robot.settings).items():
            assert getattr(again.settings, name) == (value if isinstance(value, str) else approx(value, rel=2e-3))


def test_a_written_config_keeps_what_the_user_gave(tmp_path):
    robot = Body().load(tmp_path, "joints: {l_knee: {effort: 120}}\nsettings: {friction: 0.3}\nstance: {width: 0.25}")
    (tmp_path / "written.yaml").write_text(config_text(robot, read_config(tmp_path / "config.yaml")), encoding="utf-8")
    written = read_config(tmp_path / "written.yaml")
    assert (written.joints, written.settings, written.width) == ({"l_knee": {"effort": 120}}, {"friction": 0.3}, 0.25)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("imu_lnk: torso", "line 2: no key 'imu_lnk'; did you mean 'imu_link'"),
        ("imu_link: torsoo", "line 2: no link 'torsoo'; did you mean 'torso'"),
        ("feet:\n- link: l_foot\n- link: r_fot", "line 4: no link 'r_fot'; did you mean 'r_foot'"),
        ("feet: [{link: l_foot}]", "line 2: 'feet' must list two feet"),
        ("feet:\n- link: l_foot\n  sole: [[0, 0]]", r"line 4: each corner of 'sole' must be \[x, y, z\]"),
        ("stance:\n  extension: 93", "line 3: extension must be a number from 0.5 to 0.995, not 93"),
        ("stance: 0.9", "line 2: stance must hold keys and values"),
        ("up: [0, 0, 0]", "line 2: 'up' must not be zero"),
        ("up: [0, 0, 1]\nforward: [0, 0, 1]", "line 3: 'forward' must be square to 'up'"),
        ("joints:\n  l_kne: {effort: 3}", "line 3: no joint 'l_kne'; did you mean 'l_knee'"),
        ("joints:\n  l_knee:\n    efort: 3", "line 4: no key 'efort'"),
        ("joints:\n  l_knee: {effort: .nan}", "line 3: effort must be a number"),
        ("joints:\n  l_knee: {lower: 3}", "line 3: joint 'l_knee' would have the empty range"),
        ("joints:\n  l_knee: {standing: -1}", "line 3: 'standing' of joint 'l_knee' is outside its range"),
        ("settings:\n  frction: 0.5", "line 3: no setting 'frction'; did you mean 'friction'"),
        ("settings:\n  friction: [1]", "line 3: setting 'friction' must be a number"),
        ("format_version: 1", "line 2: the key 'format_version' appears twice"),
    ],
)
def test_a_wrong_config_names_its_line_and_cause(config, message, tmp_path):
    with pytest.raises(ConfigError, match=message):
        Body().load(tmp_path, config)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("feet: [{link: l_foot}, {link: l_sole}]", "'l_foot' cannot be a foot"),
        ("forward: [0, 1, 0]", "not side by side"),
        ("forward: [0, 0, 1]", "'forward'"),
        ("up: [0, 0, -1]", "no stance found"),
        ("feet: [{link: l_foot, sole: [[0, 0, 0], [0, 0, 1]]}, {link: r_foot}]", "'sole' of link 'l_foot'"),
        ("feet: [{link: l_foot, sole: [[0, 0, 0], [0, 0, 0]]}, {link: r_foot}]", "'l_foot'"),
    ],
)
def test_a_config_that_does_not_fit_the_body_is_refused(config, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        Body().load(tmp_path, config)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "starts with 'format_version: 1'"), ("imu_link: a", "format_version"), ("format_version: 2", "reads 1")],
)
def test_the_format_version_is_required(text, message, tmp_path):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        read_config(tmp_path / "config.yaml")
