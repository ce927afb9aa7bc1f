"""Files that release 0.1.0 wrote or read open whole. Never write them again with later code."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from surefoot import Robot
from surefoot.cli.main import main
from surefoot.cloth.tracks import read_tracks
from surefoot.reaching.score_file import load_score, score_to_message

STORED = Path(__file__).parent / "release_0_1"


@pytest.mark.parametrize("name", ["every-key.yaml", "written.yaml"])
def test_a_config(name):
    robot = Robot.load("humanoid", STORED / name)
    knee, elbow, neck = (robot.joint_names.index(joint) for joint in ("l_knee", "l_elbow", "neck_pitch"))
    assert (robot.effort_limits[knee], robot.speed_limits[knee], robot.standing_pose[elbow]) == (250, 12, -1.2)
    assert neck in robot.active and (robot.lower_limits[neck], robot.upper_limits[neck]) == (-0.5, 0.4)
    assert (robot.imu_link, robot.settings.friction) == ("imu_link", 0.45)
    assert np.ptp(robot.feet[0].polygon, axis=0) == pytest.approx([0.22, 0.08], abs=1e-3)
    assert robot.scale.stance_width == pytest.approx(0.22, abs=1e-3)


def test_a_config_with_every_setting():
    settings = Robot.load("humanoid", STORED / "every-setting.yaml").settings
    stored = yaml.safe_load((STORED / "every-setting.yaml").read_text())["settings"]
    assert {name: getattr(settings, name) for name in stored} == stored


@pytest.mark.parametrize("name", ["wave.yaml", "hands-together.csv"])
def test_a_score(name):
    then = json.loads((STORED / "scores-as-read.json").read_text())[name]["targets"]
    now = json.loads(score_to_message(load_score(STORED / name)))["targets"]
    assert [{key: new[key] for key in old} for old, new in zip(then, now, strict=True)] == then


def test_cloth_tracks():
    tracks = read_tracks(STORED / "tracks.csv")
    assert tracks.positions.shape == (6, 4, 3) and np.isnan(tracks.positions).any(axis=2).sum() == 1
    assert tracks.positions[5, 3] == pytest.approx([0.3, 0.3, -0.03])
    assert tracks.release_times[tracks.pinned] == pytest.approx([np.inf, 0.06])


def test_an_exported_trajectory_keeps_its_columns(tmp_path):
    score = tmp_path / "score.yaml"
    score.write_text("format_version: 1\ntargets: [{time: 0.1, link: right hand, action: release}]")
    assert main(["choreograph", str(score), "--rate", "50", "-o", str(tmp_path / "motion.csv")]) == 0
    then, now = (
        next(csv.DictReader((folder / "motion.csv").read_text().splitlines())) for folder in (STORED, tmp_path)
    )
    assert then.keys() <= now.keys() and now["format_version"] == "1"
    assert float(now["force_z"]) == pytest.approx(float(then["force_z"]), rel=0.2)


def test_a_finished_envelope_gives_its_table_and_report(tmp_path, capsys):
    path = shutil.copy(STORED / "envelope.json", tmp_path)
    assert main(["envelope", "humanoid", "--headings", "1", "--tolerance", "0.5", "--output", path]) == 0
    table = capsys.readouterr().out
    assert "29.3" in table and "124" in table and (tmp_path / "envelope.html").exists()
    assert Path(path).read_text() == (STORED / "envelope.json").read_text()


def test_an_envelope_of_another_body_is_still_refused(tmp_path, capsys):
    path = shutil.copy(STORED / "envelope.json", tmp_path)
    words = ["--config", str(STORED / "every-key.yaml"), "--headings", "1", "--tolerance", "0.5", "--output", path]
    assert main(["envelope", "humanoid", *words]) == 2
    assert "another robot" in capsys.readouterr().err
