from dataclasses import fields

import pytest
from bodies import Body

from surefoot.cli.main import main
from surefoot.model.settings import Settings


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_check_prints_and_draws_and_keeps_names_as_text(tmp_path, capsys):
    body = Body().with_limits("l_knee", effort=0)
    body.joint("l_knee").set("name", "<script>")
    body.root.set("name", "../<b>")
    (tmp_path / "robot.urdf").write_text(str(body))
    assert main(["check", "robot.urdf"]) == 0
    printed = capsys.readouterr().out
    assert all(fact in printed for fact in ("69.00 kg", "0.260 x 0.100", "imu_link", "Warning: the effort limit"))
    (page,) = (path.read_text(encoding="utf-8") for path in tmp_path.glob("*.html"))
    assert "<svg" in page and "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page


def test_check_lists_every_setting(tmp_path, capsys):
    assert main(["check", "humanoid", "--settings", "--no-drawing"]) == 0
    printed = capsys.readouterr().out
    assert all(f"| {entry.name} " in printed and entry.metadata["doc"] in printed for entry in fields(Settings))
    assert not list(tmp_path.iterdir())


def test_check_writes_a_config_that_it_reads_and_never_overwrites(tmp_path, capsys):
    command = ["check", "humanoid", "--no-drawing"]
    assert main([*command, "--write-config", "mine.yaml"]) == 0
    edited = (tmp_path / "mine.yaml").read_text(encoding="utf-8").replace("imu_link: imu_link", "imu_link: torso")
    (tmp_path / "mine.yaml").write_text(edited, encoding="utf-8")
    assert main([*command, "--config", "mine.yaml", "--write-config", "mine.yaml"]) == 2
    output = capsys.readouterr()
    assert "| torso " in output.out and "already exists" in output.err
    assert (tmp_path / "mine.yaml").read_text(encoding="utf-8") == edited
