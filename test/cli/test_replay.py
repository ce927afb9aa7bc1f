from dataclasses import replace

import numpy as np
import pytest
from logged import EPOCH, csv_text, only_vertical, sway, write_bag
from pytest import approx

from surefoot import Estimator, InputError
from surefoot.cli.main import main
from surefoot.evaluation.logs.diagnosis import diagnose
from surefoot.io.logs.log import TopicNames
from surefoot.io.logs.opening import open_log


@pytest.fixture
def readings(humanoid):
    return sway(humanoid).readings[:60]


def table(log):
    with log:
        return np.array([np.r_[e.sensors.position, e.sensors.gyro, e.sensors.accel] for e in log.entries()])


def expected(readings):
    return np.array([np.r_[s.position, s.gyro, s.accel] for s in readings])


def test_a_csv_gives_the_estimators_own_path_and_a_report(humanoid, readings, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "<b>.csv").write_text(csv_text(humanoid, readings))
    words = ["replay", "<b>.csv", "--robot", "humanoid", "--output", "out.csv"]
    assert main(words) == 0
    estimator, written = Estimator(humanoid), np.genfromtxt("out.csv", delimiter=",", names=True)
    assert written.dtype.names[:4] == ("time", "x", "y", "z")
    path = [estimator.step(only_vertical(sensors)).base_position for sensors in readings]
    assert np.column_stack([written[axis] for axis in "xyz"]) == approx(np.array(path), abs=1e-4)
    (report,) = tmp_path.glob("*.html")
    assert "&lt;b&gt;.csv" in report.read_text() and "<b>" not in report.read_text()
    assert main(words) == 2 and "already exists" in capsys.readouterr().err


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_bags_of_another_recorder_with_other_names_and_clocks(humanoid, readings, tmp_path, storage):
    bag = write_bag(tmp_path / "bag", humanoid, readings, storage, "/robot/joints", "/xsens", imu_clock=-500)
    assert table(open_log(bag, humanoid)) == approx(expected(readings))
    with open_log(next(bag.glob("bag*")), humanoid, names=TopicNames("robot/joints", "/xsens")) as log:
        assert log.read().time == EPOCH


def test_a_csv_from_a_spreadsheet_reads_like_a_clean_one(humanoid, readings, tmp_path):
    text = "My run\n\n" + csv_text(humanoid, readings, ";").replace(".", ",").replace("time", "Time (s)") + ";;;\n"
    (tmp_path / "log.csv").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert table(open_log(tmp_path / "log.csv", humanoid)) == approx(expected(readings), abs=1e-6)


def test_a_csv_that_was_cut_off_loses_only_its_last_row(humanoid, readings, tmp_path):
    (tmp_path / "log.csv").write_text(csv_text(humanoid, readings)[:-200])
    log = open_log(tmp_path / "log.csv", humanoid)
    assert len(table(log)) == 59 and "cut short" in log.notes[-1]


def test_unusable_logs_say_what_they_hold_and_what_is_needed(humanoid, readings, tmp_path):
    clean = csv_text(humanoid, readings)
    files = {"empty.mcap": "", "junk.mcap": "junk" * 9, "no-gyro.csv": clean.replace("gyro/", "spin/")}
    files |= {
        "degrees.csv": clean.replace("gyro/x", "gyro/x (deg/s)"),
        "word.csv": clean.replace("\n0.020000,", "\nsoon,"),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    write_bag(tmp_path / "no-imu", humanoid, readings, imu=None)
    write_bag(tmp_path / "other", humanoid, readings, names=[f"motor_{n}" for n in range(len(humanoid.joint_names))])
    problems = {
        "empty.mcap": "is empty", "junk.mcap": "not MCAP", "no-gyro.csv": "lacks the columns gyro/x.* It holds time",
        "degrees.csv": "must be in rad/s", "word.csv": "row 4: time must be", "absent.csv": "cannot read",
        "no-imu": r"sensor_msgs/msg/Imu is needed.* /joint_states \(60 of",
        "other": "holds the joints motor_.* need l_hip",
    }  # fmt: skip
    for name, problem in problems.items():
        with pytest.raises(InputError, match=problem):
            table(open_log(tmp_path / name, humanoid))
    with pytest.raises(InputError, match="give --robot"):
        open_log(tmp_path / "other")


def test_troubles_are_named_in_the_order_in_which_they_came(humanoid, tmp_path):
    knee, elbow, troubled = humanoid.joint_names.index("l_knee"), humanoid.joint_names.index("r_elbow"), []
    for sensors in sway(humanoid).readings:
        time, sensors = sensors.time, replace(sensors, velocity=sensors.velocity.copy(), effort=sensors.effort.copy())
        sensors.velocity[elbow] += (time > 1.5) * np.sin(2 * np.pi * 17 * time)
        sensors.effort[knee] = -humanoid.effort_limits[knee] if 3.5 < time < 3.6 else sensors.effort[knee]
        troubled += [] if 0.5 < time < 0.545 else [sensors]
    with open_log(write_bag(tmp_path / "calm", humanoid, sway(humanoid).readings), humanoid) as log:
        assert diagnose(log).findings.in_order() == []
    with open_log(write_bag(tmp_path / "bag", humanoid, troubled), humanoid) as log:
        found = diagnose(log).findings.in_order()
    assert [finding.kind for finding in found][:3] == ["gap", "shaking", "saturation"]
    assert "r_elbow shakes at 17.0 Hz" in found[1].text and "l_knee" in found[2].text


def test_a_foot_that_slides_under_load_is_named(humanoid, tmp_path):
    rolls = [humanoid.joint_names.index(f"r_{joint}_roll") for joint in ("hip", "ankle")]
    first, readings = sway(humanoid).readings[50], []
    for index, sensors in enumerate(sway(humanoid).readings[:250]):
        position, still = humanoid.standing_pose.copy(), first.at_rest(humanoid.standing_pose)
        position[rolls] += np.clip(index - 150, 0, 30) / 30 * np.array([-0.1, 0.1])
        loads = np.outer([0.55, 0.45], [0, 0, humanoid.scale.weight, 0, 0, 0])
        readings.append(replace(still, time=sensors.time, position=position, foot_wrenches=loads))
    (tmp_path / "log.csv").write_text(csv_text(humanoid, readings))
    found = diagnose(open_log(tmp_path / "log.csv", humanoid)).findings.in_order()
    assert any(finding.kind == "slip" and 1.5 < finding.time < 1.9 for finding in found)
