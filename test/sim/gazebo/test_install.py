"""Which release is chosen, and what is said without one. The `gz` here only lists versions."""

import os
import subprocess
import sys

import pytest

from surefoot.errors import MissingDependencyError
from surefoot.sim.gazebo import install as gazebo_install


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(versions, modules=()):
        program = tmp_path / "gz"
        program.write_text(f"#!/bin/sh\nprintf '%s\\n' {versions}\n")
        program.chmod(0o755)

        def import_module(name):
            if name.removesuffix(".model_pb2") not in modules:
                raise ImportError(f"No module named {name!r}")
            return name

        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setattr(gazebo_install, "import_module", import_module)

    return install


HARMONIC, IONIC = ("gz.transport13", "gz.msgs10"), ("gz.transport14", "gz.msgs11")


@pytest.mark.parametrize(
    ("versions", "modules", "version", "chosen"),
    [
        ("8.14.0 8.2.0", HARMONIC + IONIC, "8.14.0", HARMONIC),
        ("10.0.0 9.1.0 8.14.0", HARMONIC + IONIC, "9.1.0", IONIC),
        ("9.1.0 8.14.0", HARMONIC, "8.14.0", HARMONIC),
    ],
)
def test_the_newest_server_with_its_own_bindings_is_chosen(install, monkeypatch, versions, modules, version, chosen):
    install(versions, modules)
    monkeypatch.setenv("GZ_IP", "")
    gazebo = gazebo_install.find_gazebo()
    assert (gazebo.command[-1], gazebo.transport, gazebo.messages) == (version, *chosen)
    assert os.environ["GZ_IP"] == "127.0.0.1"


@pytest.mark.parametrize(("versions", "cause"), [("6.16.0", "neither"), ("8.14.0", "gz.msgs10.* do not load")])
def test_what_is_missing_is_named(install, versions, cause):
    install(versions)
    with pytest.raises(MissingDependencyError, match=cause):
        gazebo_install.find_gazebo()


def test_the_demo_says_how_to_install_gazebo(tmp_path):
    command = [sys.executable, "-m", "surefoot", "demo", "--sim", "gazebo", "--headless"]
    result = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": ""}, capture_output=True, text=True)
    assert result.returncode != 0
    assert "apt install gz-harmonic" in result.stderr and "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())
