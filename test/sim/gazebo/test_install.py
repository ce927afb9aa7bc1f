"""Which release is chosen, and what is said without one. The `gz` here only lists versions."""

import os
import subprocess
import sys

import pytest

from surefoot.errors import MissingDependencyError
from surefoot.sim.gazebo.install import find_gazebo


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A function that puts an install on the PATH, whose Python imports the bindings of the given releases."""
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("SUREFOOT_GAZEBO", raising=False)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))

    def install(versions, modules=(), name="first"):
        (folder := tmp_path / name / "bin").mkdir(parents=True)
        known = "".join(f"*{module},*) exit 0;; " for module in modules)
        scripts = {"gz": f"printf '%s\\n' {versions}", "python3": f'case "$2" in {known} esac; echo none >&2; exit 1'}
        for program, script in scripts.items():
            (folder / program).write_text(f"#!/bin/sh\n{script}\n")
            (folder / program).chmod(0o755)
        monkeypatch.setenv("PATH", f"{os.environ['PATH']}:{folder}")
        return folder.parent

    return install


@pytest.mark.parametrize(
    ("versions", "modules", "version"),
    [
        ("8.14.0 8.2.0", ["gz.sim8", "gz.sim9"], "8.14.0"),
        ("10.0.0 9.1.0 8.14.0", ["gz.sim8", "gz.sim9"], "9.1.0"),
        ("10.0.0 9.1.0 8.14.0", ["gz.sim8", "gz.sim"], "10.0.0"),
        ("9.1.0 8.14.0", ["gz.sim8"], "8.14.0"),
    ],
)
def test_the_newest_server_with_its_own_bindings_is_chosen(install, monkeypatch, versions, modules, version):
    install(versions, modules)
    monkeypatch.setenv("GZ_IP", "")
    gazebo = find_gazebo()
    assert (gazebo.command[-1], gazebo.environment["GZ_IP"]) == (version, "127.0.0.1")


def test_an_install_without_bindings_gives_way_to_the_one_that_make_put_beside_us(install, monkeypatch):
    vendor, ours = install("8.9.0"), install("10.1.0", ["gz.sim"], "gazebo")
    monkeypatch.setenv("PATH", str(vendor / "bin"))
    assert find_gazebo().program == ours / "bin" / "gz"


def test_the_server_gets_nothing_of_our_python(install, monkeypatch):
    prefix = install("9.1.0", ["gz.sim9"])
    monkeypatch.setenv("PATH", f"/venv/bin:{prefix}/bin")
    monkeypatch.setenv("LD_LIBRARY_PATH", "/venv/lib/site-packages/ros/lib:/opt/ros/lib")
    monkeypatch.setenv("VIRTUAL_ENV", "/venv")
    environment = find_gazebo().environment
    assert environment["PATH"].startswith(str(prefix)) and "VIRTUAL_ENV" not in environment
    assert environment["LD_LIBRARY_PATH"] == "/opt/ros/lib"


@pytest.mark.parametrize(("versions", "cause"), [("6.16.0", "neither"), ("8.14.0", "gz.sim8.* do not load")])
def test_what_is_missing_is_named(install, versions, cause):
    install(versions)
    with pytest.raises(MissingDependencyError, match=cause):
        find_gazebo()


def test_the_demo_says_how_to_install_gazebo(tmp_path):
    command = [sys.executable, "-m", "surefoot", "demo", "--sim", "gazebo", "--headless"]
    result = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"SUREFOOT_GAZEBO": str(tmp_path)}, capture_output=True, text=True
    )
    assert result.returncode != 0
    assert "apt install gz-harmonic" in result.stderr and "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())
