"""The doctor on installs that the tests break, and the finding of a workspace's Python."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import surefoot
from surefoot.ros.installation import check_library, check_ros


def ahead(monkeypatch, folder):
    monkeypatch.setenv("PYTHONPATH", f"{folder}{os.pathsep}{os.environ.get('PYTHONPATH', '')}")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("__version__ = '99'", "hides"),
        ("raise ImportError('numpy.core.multiarray failed to import')", "multiarray"),
        ("import os; os.kill(os.getpid(), 9)", "crashed with signal 9"),
    ],
)
def test_a_shadowing_or_broken_library_is_a_conflict(tmp_path, monkeypatch, code, cause):
    (tmp_path / "tqdm").mkdir()
    (tmp_path / "tqdm/__init__.py").write_text(code)
    ahead(monkeypatch, tmp_path)
    finding = check_library("tqdm")
    assert finding.state == "conflict" and cause in finding.detail and finding.remedy


def test_versions_and_missing_libraries():
    assert check_library("tqdm>=4.9").state == "ok"
    assert check_library("rosbags").state == "ok"  # a namespace package
    assert "older than 400" in check_library("tqdm>=400").detail
    assert check_library("no_such_library>=1").state == "missing"


def test_a_sourced_ros_beside_the_wheels_is_a_conflict(monkeypatch):
    if os.environ.get("ROS_DISTRO"):
        pytest.skip("this environment has no ROS wheels")
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert "would mix" in check_ros().detail


@pytest.mark.slow
def test_the_command_runs_without_numpy(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('built for another Python')")
    ahead(monkeypatch, tmp_path)
    result = subprocess.run([sys.executable, "-m", "surefoot", "doctor"], capture_output=True, text=True)
    assert result.returncode == 1 and "CONFLICT numpy" in result.stdout and "to mend: " in result.stdout


def test_the_workspace_gets_the_requirements_of_setup_py():
    declared = runpy.run_path(str(Path(__file__).parents[2] / "tools/install.py"))["declared"]
    assert "osqp>=1.1" in declared([]) and "pytest" in set(declared(["dev"])) - set(declared([]))


def test_the_systems_python_hands_over_to_the_workspaces(tmp_path):
    package = tmp_path / "install/surefoot/lib/surefoot"
    shutil.copytree(Path(surefoot.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    python = tmp_path / ".venv-surefoot/bin/python"
    python.parent.mkdir(parents=True)
    python.write_text('#!/bin/sh\necho "took over: $*"')
    python.chmod(0o755)
    for words in (["surefoot", "doctor"], ["surefoot.ros", "watchdog"]):
        command = [os.path.realpath(sys.executable), "-m", *words]
        text = subprocess.check_output(command, env={"PYTHONPATH": str(package.parent)}, text=True)
        assert text == f"took over: -m {' '.join(words)}\n"
