"""Closes our plant's loop through TSID, which runs in a process of its own environment."""

import json
import os
import subprocess
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.errors import SurefootError
from surefoot.evaluation.recording import Estimate, Recording
from surefoot.evaluation.runner import Stop, play
from surefoot.evaluation.scenario import Scenario
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.plant import make_plant
from surefoot.sim.resting import sole_mounts
from surefoot.wbc.gains import SPRING_RATE, resting_damping

DEFAULT_PYTHON = Path(".venv-tsid/bin/python")
HOW_TO_INSTALL = """TSID needs an environment of its own. To add it:
  python3 -m venv .venv-tsid
  .venv-tsid/bin/pip install tsid==1.7.1 pin==3.4.0 'cmeel-urdfdom<5' 'cmeel-tinyxml2<11'"""
_FOREIGN_VARIABLES = ("LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")


class TsidPeer:
    """TSID with the true state and this centre-of-mass gain (1/s²), on the joints and soles of Surefoot's QP."""

    def __init__(self, python: Path, gain: float, timed: bool = False) -> None:
        self._python = python
        self._gain = gain
        self._timed = timed
        self.tick_seconds: list[float] = []
        """If timed: of each tick of the last run, solved again back to back."""

    def run(self, robot: Robot, scenario: Scenario, stop: Stop | None = None) -> Recording:
        """Like `run_scenario`, without sensor noise."""
        self._robot = robot
        self._held_damping = resting_damping(robot)
        self._held_damping[robot.active] = 0.0
        command = [str(self._python), "-I", str(Path(__file__).with_name("tsid_process.py"))]
        environment = {name: value for name, value in os.environ.items() if name not in _FOREIGN_VARIABLES}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with (
            closing(make_plant("mujoco", robot, replace(scenario.conditions, noise_scale=0.0))) as self._plant,
            TemporaryFile("w+") as self._log,
            subprocess.Popen(command, env=environment, stderr=self._log, **pipes) as self._process,
        ):
            self._send(json.dumps(self._setup()))
            recording = play(robot, scenario, self._plant, self, stop)
            self.tick_seconds = self._ask("") if self._timed else []
        return recording

    def step(self, sensors: Sensors) -> Command:
        """TSID's torques for the plant's true state. Joints outside its QP are held."""
        robot, truth = self._robot, self._plant.truth()
        self.state = Estimate(truth.base_position, truth.base_velocity, truth.foot_wrenches[:, :3], truth.push)
        rotation = truth.base_rotation
        configuration = [*pin.SE3ToXYZQUAT(pin.SE3(rotation, truth.base_position)), *sensors.position[robot.active]]
        velocity = [*truth.base_velocity @ rotation, *truth.base_angular_velocity @ rotation]
        effort, damping = np.zeros(len(robot.joint_names)), self._held_damping
        effort[robot.active] = self._ask(json.dumps([configuration, [*velocity, *sensors.velocity[robot.active]]]))
        return Command(robot.standing_pose, np.zeros_like(effort), effort, SPRING_RATE * damping, damping)

    def _setup(self) -> dict[str, object]:
        robot = self._robot
        joints = [robot.joint_names[index] for index in robot.active]
        pose = dict(zip(robot.joint_names, robot.standing_pose, strict=True))
        feet = [
            {
                "joint": robot.full_model.names[joint],
                "placement": sole.homogeneous.tolist(),
                "half_size": [*foot.pressure_patch(robot.settings.sole_margin)],
            }
            for foot, (joint, sole) in zip(robot.feet, sole_mounts(robot), strict=True)
        ]
        return {
            "urdf": robot.clean_urdf,
            "joints": joints,
            "held": {name: position for name, position in pose.items() if name not in joints},
            "stance": robot.stance().tolist(),
            "effort_limits": [*robot.effort_limits[robot.active]],
            "feet": feet,
            "friction": robot.settings.friction,
            "weight": robot.scale.weight,
            "gain": self._gain,
        }

    def _send(self, line: str) -> None:
        assert self._process.stdin
        # A process that has ended shows as a missing answer, where its log is read.
        with suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), f"{line}\n".encode())

    def _ask(self, line: str) -> list[float]:
        assert self._process.stdout
        self._send(line)
        if answer := self._process.stdout.readline():
            return json.loads(answer)
        self._log.seek(0)
        cause = self._log.read().strip().rpartition("\n")[2]
        raise SurefootError(f"TSID stopped under {self._python}: {cause}\n{HOW_TO_INSTALL}")
