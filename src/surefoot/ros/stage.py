"""What the four control nodes share: each is one stage of a tick, whose inputs may come from other processes."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from surefoot.control.warm_up import warm_up
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.planning.plan import Plan
from surefoot.ros.node import RobotNode
from surefoot.ros.parameters import Parameter
from surefoot.signals import Sensors

Record = Literal["base", "contacts", "plan"]

START_TOGETHER = Parameter("start_together", False, "Take no reading until all four control nodes are up.")


class Tick:
    """The newest of everything that the stages of one process hand to each other."""

    sensors: Sensors
    """Cleaned by the guard."""

    def __init__(self, robot: Robot) -> None:
        self.stamp = 0
        self.arrival = 0.0
        """When the joint states came in, by `time.monotonic`."""
        self.fault: str | None = None
        """Why the robot cannot be balanced on these inputs."""
        self.kinematics = Kinematics(robot)
        self.base = BaseState()
        self.base.position[:], self.base.rotation[:] = robot.stance_position, robot.stance_rotation
        self.contacts = Contacts(len(robot.feet))
        self.contacts.touching[:] = 1.0
        self.plan = Plan(robot)
        self.last_command = np.zeros((5, len(robot.joint_names)))
        """Rows of position, velocity, effort, stiffness and damping."""


@dataclass(frozen=True)
class Need:
    """A record that a stage reads. It comes over a topic when its stage runs in another process."""

    record: Record
    previous: bool = False
    """The previous tick's will do, which keeps its stage off the path from a reading to its command."""


class StageNode(RobotNode):
    """A `ControlLoop` calls `compute` on all of its nodes, then `publish`, and now and then `display`."""

    MAKES: ClassVar[Record | None] = None
    NEEDS: ClassVar[tuple[Need, ...]] = ()
    READS_FORCES: ClassVar[bool] = False
    """Whether it uses joint torques and foot sensors."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        warm_up(self.robot.kind)

    def compute(self, tick: Tick) -> None:
        raise NotImplementedError

    def skip(self, tick: Tick) -> None:
        """In place of `compute`, for a reading that is a duplicate or cannot be used."""

    def publish(self, tick: Tick) -> None:
        raise NotImplementedError

    def display(self, tick: Tick) -> None:
        """Publish what only people look at."""
