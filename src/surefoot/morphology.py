"""What differs between a biped and a body with many legs. It is chosen once, and supplies the stages' parts.

The many-legged parts are imported where they are built, so that a biped does not load their kernels.
"""

from typing import TYPE_CHECKING, Protocol

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.base_estimator import BaseEstimator
from surefoot.estimation.contact_estimator import ContactEstimator
from surefoot.estimation.prediction import Predictor
from surefoot.estimation.state import BaseState, Contacts
from surefoot.estimation.terrain import SeenTerrain
from surefoot.model.robot import Robot
from surefoot.navigation.mobility import Mobility, biped_mobility, crawler_mobility
from surefoot.reaching.planner import ReachPlanner
from surefoot.safety.falling import FallDetector
from surefoot.safety.footing import Footing
from surefoot.safety.supervisor import Supervisor
from surefoot.signals import Command, Sensors
from surefoot.walking.plan import Plan, Planner
from surefoot.walking.planner import BipedPlanner
from surefoot.wbc.balancer import WholeBodyBalancer

if TYPE_CHECKING:
    from surefoot.centipede.planner import CentipedePlanner

_PATTER = 15.0  # times the accelerometer's noise: many light feet shake it faster than it is sampled


class Balancer(Protocol):
    """The last stage of the tick: from a plan to a command."""

    failures: int
    """Consecutive ticks on which a fallback command was sent."""
    accelerations: Array
    """That the last command is meant to give, for the prediction across the delay."""

    @property
    def solver_iterations(self) -> int:
        """Those of the last tick."""

    def update(
        self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts, plan: Plan
    ) -> Command:
        """The balancer's own, reused command for this tick."""

    def reset(self) -> None:
        """Forget the ticks so far."""


class Morphology(Protocol):
    """Builds each part of the tick for one robot."""

    robot: Robot
    terrain: SeenTerrain
    """What its planners are shown of the ground."""

    def base_estimator(self) -> BaseEstimator:
        """A new estimator of the root link's motion."""

    def contact_estimator(self) -> ContactEstimator:
        """A new estimator of the forces on the body."""

    def supervisor(self, autostart: bool) -> Supervisor:
        """A new keeper of the mode."""

    def predictor(self) -> Predictor | None:
        """A new predictor across the delay, or None if the balancer works on the state as it was read."""
        return None

    def planner(self, stepping: bool) -> Planner:
        """A new planner. Without `stepping` it keeps the feet planted."""

    def mobility(self, planner: Planner) -> Mobility:
        """What navigation may ask of that planner."""

    def balancer(self) -> Balancer:
        """A new balancer."""


class Biped(Morphology):
    """Two legs with soles: steps planned on the capture point, and the whole-body QP."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.terrain = robot, SeenTerrain(robot.settings.terrain_timeout)

    def base_estimator(self) -> BaseEstimator:
        return BaseEstimator(Kinematics(self.robot))

    def contact_estimator(self) -> ContactEstimator:
        return ContactEstimator(Kinematics(self.robot))

    def supervisor(self, autostart: bool) -> Supervisor:
        return Supervisor(self.robot, autostart, FallDetector(self.robot).fallen, Footing(self.robot))

    def predictor(self) -> Predictor | None:
        return Predictor(self.robot)

    def planner(self, stepping: bool) -> Planner:
        return ReachPlanner(self.robot, BipedPlanner(self.robot, stepping, self.terrain), stepping)

    def mobility(self, planner: Planner) -> Mobility:
        return biped_mobility(self.robot)

    def balancer(self) -> Balancer:
        return WholeBodyBalancer(self.robot)


class ManyLegged(Morphology):
    """Three or more pairs of legs: every joint planned, and the load shared among the feet."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.terrain = robot, SeenTerrain(robot.settings.terrain_timeout)

    def base_estimator(self) -> BaseEstimator:
        return BaseEstimator(Kinematics(self.robot), vibration=_PATTER)

    def contact_estimator(self) -> ContactEstimator:
        from surefoot.centipede.contact_estimator import VotingContactEstimator

        return VotingContactEstimator(Kinematics(self.robot))

    def supervisor(self, autostart: bool) -> Supervisor:
        from surefoot.centipede.footing import SprawledFooting
        from surefoot.centipede.tipping import TipDetector

        return Supervisor(self.robot, autostart, TipDetector(self.robot).tipped, SprawledFooting(self.robot))

    def planner(self, stepping: bool) -> Planner:
        from surefoot.centipede.planner import CentipedePlanner

        return CentipedePlanner(self.robot, stepping, self.terrain)

    def mobility(self, planner: Planner) -> Mobility:
        crawler = centipede_planner(planner)
        forward, sideways, turning = crawler.pace.top_velocity.tolist()
        return crawler_mobility(self.robot, forward, sideways, turning, crawler.highest_step, crawler.response_time)

    def balancer(self) -> Balancer:
        from surefoot.centipede.balancer import CentipedeBalancer

        return CentipedeBalancer(self.robot)


def morphology_of(robot: Robot) -> Morphology:
    """The one place where the control path asks what kind of body it has."""
    return Biped(robot) if robot.kind == "biped" else ManyLegged(robot)


def centipede_planner(planner: Planner) -> "CentipedePlanner":
    """The planner itself, if it is a centipede's."""
    from surefoot.centipede.planner import CentipedePlanner

    if not isinstance(planner, CentipedePlanner):
        raise InputError("only a centipede has gait parameters and legs to spare")
    return planner
