from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from logged import csv_text, sway, whole
from pytest import approx

from surefoot import ConfigError, Robot, Sensors
from surefoot.calibration.estimate import Estimate
from surefoot.calibration.fitting import calibrate, calibrated_config
from surefoot.cli.main import main
from surefoot.evaluation.calibration_rig import record_hanging
from surefoot.io.logs.opening import open_log
from surefoot.model.config import Config
from surefoot.safety.guard import SensorGuard
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws


def test_what_is_found_is_written_read_and_applied_to_the_belief_alone(humanoid, tmp_path):
    bias, turn, offset = np.array([0.01, 0, -0.02]), np.array([0.0, 0.1, 0.0]), np.array([-0.02, 0.01, 0.0])
    found = {"gyro_bias": bias, "imu_mounting": turn, "mass": 75.0, "com_offset": offset, "delay": 0.012}
    estimates = [Estimate(key, value=value) for key, value in found.items()]
    estimates += [Estimate("torque_scale", "l_knee", -2.0), Estimate("friction", "r_knee", 9.0, refusal="unclear")]
    (tmp_path / "robot.yaml").write_text(calibrated_config(humanoid, Config(), estimates), "utf-8")
    robot = Robot.load("humanoid", tmp_path / "robot.yaml")
    centres = [pin.centerOfMass(r.model, r.model.createData(), r.stance()) for r in (robot, humanoid)]
    assert centres[0] - centres[1] == approx(offset, abs=1e-5) and pin.computeTotalMass(robot.model) == approx(75)
    assert robot.written_mass == approx(humanoid.scale.mass) and robot.settings.delay == 0.012
    assert robot.actuators.friction == approx(humanoid.actuators.friction)
    raw = replace(Sensors.at_rest(robot.standing_pose), effort=np.ones(len(robot.joint_names)), gyro=bias + [0.2, 0, 0])
    clean = SensorGuard(robot).clean(raw)
    assert (
        clean.gyro == approx(pin.exp3(turn) @ [0.2, 0, 0]) and clean.effort[robot.joint_names.index("l_knee")] == -0.5
    )


@pytest.mark.parametrize(
    "text", ["calibration: {mass: 1}", "calibration: {gyro_bias: [3, 0, 0]}", "joints: {l_knee: {torque_scale: 0}}"]
)
def test_an_impossible_calibration_is_refused(tmp_path, text):
    (tmp_path / "robot.yaml").write_text(f"format_version: 1\n{text}")
    with pytest.raises(ConfigError, match="mass of 1 kg|within|not be 0"):
        Robot.load("humanoid", tmp_path / "robot.yaml")


def test_a_log_of_standing_gives_the_mass_and_no_friction_and_no_config_is_overwritten(humanoid, tmp_path, capsys):
    (tmp_path / "log.csv").write_text(csv_text(humanoid, sway(humanoid).readings[50:]))
    words = ["calibrate", "humanoid", "--log", str(tmp_path / "log.csv"), "-o", str(tmp_path / "robot.yaml")]
    assert main(words) == 0 and "does not move while it hangs" in capsys.readouterr().out
    true_mass = pin.computeTotalMass(draw_flaws(humanoid, Conditions.real(3)).true_model(humanoid))
    robot, text = Robot.load("humanoid", tmp_path / "robot.yaml"), (tmp_path / "robot.yaml").read_text("utf-8")
    assert robot.scale.mass == approx(true_mass, rel=0.01) and true_mass > 1.02 * humanoid.scale.mass
    assert robot.actuators.friction == approx(humanoid.actuators.friction)
    assert main(words) == 2 and (tmp_path / "robot.yaml").read_text("utf-8") == text


@pytest.mark.slow
def test_a_hanging_robot_shows_its_hidden_values_and_its_faulty_readings(humanoid, tmp_path, monkeypatch):
    conditions, scales = Conditions.real(5, delay=0.016), np.ones(len(humanoid.joint_names))
    faulty = {"l_knee": -1.0, "r_elbow": 0.4}
    scales[[humanoid.joint_names.index(name) for name in faulty]] = list(faulty.values())
    record_hanging(humanoid, conditions, whole(tmp_path / "log.mcap"), lambda s: replace(s, effort=s.effort * scales))
    with open_log(tmp_path / "log.mcap") as log:
        entries = list(log.entries())
    positions = np.array([entry.sensors.position for entry in entries])
    assert (humanoid.lower_limits < positions).all() and (positions < humanoid.upper_limits).all()
    assert abs(positions - humanoid.standing_pose).max() < 0.45
    speeds = abs(np.diff(positions[::25], axis=0)) / 0.05
    assert speeds.max() < 2.0, "a light joint overshoots the asked 0.9 rad/s, but by no more than this"
    true = dict(zip(humanoid.joint_names, draw_flaws(humanoid, conditions).actuators.friction, strict=True))
    monkeypatch.setattr(log, "entries", lambda: iter(entries))
    for torques in (True, False):
        found = [estimate for estimate in calibrate(humanoid, [log]) if not estimate.refusal]
        by_key = {estimate.key: estimate.value for estimate in found}
        assert by_key["delay"] == approx(0.016, abs=0.002) and "mass" not in by_key
        assert abs(by_key["gyro_bias"]) == approx([0.006] * 3, abs=0.001)
        assert {e.joint: e.value for e in found if e.key == "torque_scale"} == approx(
            faulty if torques else {}, rel=0.05
        )
        ratios = [estimate.value / true[estimate.joint] for estimate in found if estimate.key == "friction"]
        assert len(ratios) > 22 and ratios == approx([1.0] * len(ratios), abs=0.2)
        for entry in entries:
            entry.sensors.effort = None
