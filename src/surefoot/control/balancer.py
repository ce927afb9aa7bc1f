"""The last stage of the tick: from a plan to a command."""

from typing import Protocol

from surefoot.control.whole_body import WholeBodyBalancer
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.planning.plan import Plan
from surefoot.signals import Command, Sensors


class Balancer(Protocol):
    failures: int
    """Consecutive ticks on which a fallback command was sent."""

    @property
    def solver_iterations(self) -> int: ...

    def update(
        self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts, plan: Plan
    ) -> Command: ...

    def reset(self) -> None: ...


def make_balancer(robot: Robot) -> Balancer:
    if robot.kind == "centipede":
        from surefoot.control.centipede.balancer import CentipedeBalancer  # bipeds need not load its kernels

        return CentipedeBalancer(robot)
    return WholeBodyBalancer(robot)
