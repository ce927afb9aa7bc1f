"""A neural policy in the place of `Controller`."""

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.evaluation.gauntlet.policies import Policy
from surefoot.evaluation.recording import Estimate
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.plant import Plant
from surefoot.sim.resting import link_frame

_STRIDE_TIME = 1.0  # s, of the clock that Holosoma's policy steps to
_LEAST_COMMAND = 0.01  # m/s and rad/s: under it that clock stops


class Peer:
    """Reads the noisy sensors, and the true attitude but for the IMU's mounting, as from a perfect filter in the IMU.

    It takes that attitude from the plant itself. `Sensors` has no place for one, so `Controller` cannot get it.
    """

    def __init__(self, policy: Policy, robot: Robot, plant: Plant, conditions: Conditions) -> None:
        imu = robot.full_model.frames[link_frame(robot, robot.imu_link)]
        if imu.parentJoint != 1:
            raise InputError(
                f"a policy needs the IMU on {robot.root_link!r}; set imu_link in the config to a link there"
            )
        self._policy, self._plant = policy, plant
        self._rotation_imu_to_root = mount = imu.placement.rotation
        self._mounting_error = mount @ draw_flaws(robot, conditions).rotation_imu_to_link @ mount.T
        self._velocity, self._action, self._actions = np.zeros(3), np.zeros(len(policy.joints)), 0
        self._phases = np.full(2, np.pi)
        self._command = Command(*np.zeros((5, len(robot.joint_names))))
        self._command.stiffness[policy.joints], self._command.damping[policy.joints] = policy.stiffness, policy.damping
        self.state = Estimate(np.zeros(3), np.zeros(3), np.zeros((len(robot.feet), 3)), np.zeros(3))
        """A policy estimates nothing."""

    def walk(self, vx: float, vy: float = 0.0, yaw_rate: float = 0.0) -> None:
        """As `Controller.walk`. The velocity is not held to the range in which the policy was trained."""
        self._velocity = np.array([vx, vy, yaw_rate])

    def step(self, sensors: Sensors) -> Command:
        """The same targets until the policy's period is over."""
        policy = self._policy
        if sensors.time + 1e-9 >= self._actions * policy.period:
            self._actions += 1
            self._advance_phases()
            parts = self._observe(sensors)
            self._action = policy.act(np.concatenate([scale * parts[name] for name, scale in policy.inputs.items()]))
            self._command.position[policy.joints] = policy.rest_pose + policy.action_scale * self._action
        return self._command

    def _advance_phases(self) -> None:
        if np.abs(self._velocity).max() < _LEAST_COMMAND:
            self._phases = np.full(2, np.pi)
        elif self._phases[0] == self._phases[1]:
            self._phases = np.array([0.0, np.pi])
        else:
            self._phases += 2 * np.pi * self._policy.period / _STRIDE_TIME

    def _observe(self, sensors: Sensors) -> dict[str, Array]:
        joints = self._policy.joints
        return {
            "gyro": self._rotation_imu_to_root @ sensors.gyro,
            "gravity": -self._plant.truth().base_rotation[2] @ self._mounting_error,
            "command": self._velocity,
            "travel_command": self._velocity[:2],
            "turn_command": self._velocity[2:],
            "positions": sensors.position[joints] - self._policy.rest_pose,
            "velocities": sensors.velocity[joints],
            "action": self._action,
            "phase_sines": np.sin(self._phases),
            "phase_cosines": np.cos(self._phases),
        }
