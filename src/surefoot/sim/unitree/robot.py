"""A MuJoCo plant behind Unitree's protocol."""

import time

import numpy as np

from surefoot.io.unitree.motor_map import MotorMap
from surefoot.model.robot import Robot
from surefoot.signals import Command
from surefoot.sim.conditions import Conditions
from surefoot.sim.mujoco.plant import MujocoPlant
from surefoot.sim.unitree.boards import Boards
from surefoot.sim.unitree.crane import Crane
from surefoot.wbc.gains import SPRING_RATE, resting_damping

SERVICE_PERIOD = 0.1
PATIENCE = 2.0
"""How long lockstep waits for a controller that was answering, in wall-clock seconds."""
CATCH_UP = 0.002
"""The most lost time that is made up for: a burst of readings is nothing that a robot sends, s."""


class SimulatedUnitree:
    """It starts on a crane, under the maker's controller. Its drives keep their last command for ever.

    With `standing`, it starts on the floor without either, and is held there until its first command.
    With `lockstep`, it waits for the answer to each state once it has had one.
    """

    def __init__(
        self, robot: Robot, conditions: Conditions, domain: int, standing: bool = False, lockstep: bool = False
    ) -> None:
        motors = self.motors = MotorMap(robot)
        self.plant = MujocoPlant(robot, conditions)
        self._period, self._lockstep = conditions.control_period, lockstep
        self.command: Command | None = None
        """The newest that the drives have taken."""
        zeros, damping = np.zeros(len(robot.joint_names)), resting_damping(robot)
        self._stance = Command(robot.standing_pose, zeros, zeros, SPRING_RATE * damping, damping)
        self._unpowered = np.setdiff1d(np.arange(len(zeros)), motors.joints)
        self.crane = None
        if not standing:
            shoulders = [motors.links[name] for name in motors.names.values() if "shoulder_pitch" in name]
            self.crane = Crane(self.plant, shoulders)
            while not self.crane.at_rest:
                self.advance(self._stance)
        self.boards = Boards(motors, domain)
        self.boards.makers_command = None if standing else self._stance
        self._due = self._next_service = time.monotonic()
        self._answered = False

    def step(self) -> None:
        """Send a state, take what comes within one period, and simulate that period."""
        boards = self.boards
        boards.send(boards.fill(self.plant.read()), self.plant.time)
        now = time.monotonic()
        if self._lockstep and self._answered:
            self._due, packets = now, boards.await_packets(PATIENCE)
        else:
            self._due = max(self._due + self._period, now - CATCH_UP)
            time.sleep(max(self._due - now, 0.0))
            packets = boards.await_packets(0.0)
        command, self._answered = boards.decode(packets), bool(packets)
        if now > self._next_service:
            self._next_service, was_running = now + SERVICE_PERIOD, boards.makers_command is not None
            boards.serve()
            if was_running and boards.makers_command is None:
                position, velocity, effort, stiffness = np.zeros((4, len(self._stance.damping)))
                command = Command(position, velocity, effort, stiffness, self._stance.damping.copy())
        self.advance(command or boards.makers_command)

    def advance(self, command: Command | None) -> None:
        """Simulate one period. Joints that the protocol does not reach, such as fingers, hold themselves."""
        if command is not None:
            self.command = command
            for field in ("position", "stiffness", "damping") if len(self._unpowered) else ():
                getattr(command, field)[self._unpowered] = getattr(self._stance, field)[self._unpowered]
        if self.crane is not None:
            self.crane.pull(self._period)
        self.plant.advance(command)

    def close(self) -> None:
        """Leave the network."""
        self.boards.close()
        self.plant.close()
