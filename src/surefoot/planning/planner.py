"""The third stage of the tick: from the estimates to a plan."""

from typing import TYPE_CHECKING, Protocol, cast

from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.planning.biped import BipedPlanner
from surefoot.planning.choreography.reach_planner import ReachPlanner
from surefoot.planning.plan import Plan
from surefoot.signals import Sensors

if TYPE_CHECKING:
    from surefoot.planning.centipede.planner import CentipedePlanner


class Planner(Protocol):
    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan: ...

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        """Hold this velocity, in the heading's frame, limited to the robot's reach."""

    def reset(self) -> None:
        """Forget the velocity, and start from the next state that it is given."""


def make_planner(robot: Robot, stepping: bool = True) -> Planner:
    if robot.kind == "centipede":
        from surefoot.planning.centipede.planner import CentipedePlanner  # bipeds need not load its kernels

        return CentipedePlanner(robot, stepping)
    return ReachPlanner(robot, BipedPlanner(robot, stepping))


def centipede_planner(robot: Robot, planner: Planner) -> "CentipedePlanner":
    """The planner itself, if it is a centipede's."""
    if robot.kind != "centipede":
        raise InputError("only a centipede has gait parameters and legs to spare")
    return cast("CentipedePlanner", planner)
