"""The whole tick in one object: sensors in, a command out."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from surefoot.arrays import Array
from surefoot.control.balancer import make_balancer
from surefoot.control.guard import SensorGuard
from surefoot.control.modes import Mode
from surefoot.control.supervisor import Supervisor
from surefoot.control.warm_up import warm_up
from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import SurefootError
from surefoot.estimation.base_estimator import BaseEstimator
from surefoot.estimation.contact_estimator import ContactEstimator
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.planning.choreography.reach_planner import reach_planner
from surefoot.planning.choreography.score import Score
from surefoot.planning.choreography.score_file import load_score
from surefoot.planning.planner import centipede_planner, make_planner
from surefoot.signals import Command, Sensors

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class State:
    """The estimates after one tick, in odom. Later ticks do not change them."""

    base_position: Array
    """Of the root link, m."""
    base_rotation: Array
    """From the root link to odom."""
    base_velocity: Array
    """Of the root link, m/s."""
    contact_forces: Array
    """Feet x 3: the floor's force on each foot, N."""
    external_force: Array
    """What pushes the body, N."""


class Controller:
    """Balances and walks one robot. Call `step` with every reading."""

    def __init__(self, robot: Robot, stepping: bool = True, *, autostart: bool = True) -> None:
        """Without `stepping` the feet stay planted. Without `autostart` nothing moves until `enable`."""
        warm_up(robot.kind)
        self.robot = robot
        self._guard = SensorGuard(robot)
        self._supervisor = Supervisor(robot, autostart)
        self._kinematics = Kinematics(robot)
        self._base_estimator = BaseEstimator(robot)
        self._contact_estimator = ContactEstimator(robot)
        self._planner = make_planner(robot, stepping)
        self._balancer = make_balancer(robot)
        self._base = BaseState()
        self._contacts = Contacts(len(robot.feet))
        self._contacts.touching[:] = 1.0
        self._planning = True
        self._velocity = (0.0, 0.0, 0.0)

    def step(self, sensors: Sensors) -> Command:
        """The command that answers this reading: always finite and within the effort limits, whatever its values."""
        guard, supervisor, kinematics = self._guard, self._supervisor, self._kinematics
        clean = guard.clean(sensors, supervisor.sent)
        if clean is None:
            if guard.fault:
                supervisor.halt(guard.fault)
            return supervisor.finish(None)

        kinematics.update(clean)
        base = self._base = self._base_estimator.update(clean, kinematics, self._contacts)
        contacts = self._contacts = self._contact_estimator.update(clean, kinematics, base)
        supervisor.assess(clean, kinematics, base, contacts, guard.fault)
        if supervisor.mode is not Mode.ACTIVE:
            if self._planning:
                self._stop_planning()
            return supervisor.finish(clean)

        self._planning = True
        plan = supervisor.ease(self._planner.update(clean, kinematics, base, contacts), clean)
        wanted = self._balancer.update(clean, kinematics, base, contacts, plan)
        return supervisor.finish(clean, wanted, self._balancer.failures)

    def walk(self, vx: float, vy: float = 0.0, yaw_rate: float = 0.0) -> None:
        """Walk at this velocity (m/s, rad/s, in the heading's frame) until the next call."""
        self._planner.walk(vx, vy, yaw_rate)
        self._velocity = (vx, vy, yaw_rate)

    def set_gait(self, walking: float | None = None, undulation: float | None = None) -> None:
        """Give the shares of a centipede's longest stride, from 0 to 1, that its legs and its body wave make.

        One that is left out makes up the rest. With neither, undulation grows with the speed.
        """
        centipede_planner(self.robot, self._planner).pace.set_gait(walking, undulation)

    def disable_legs(self, feet: Iterable[str]) -> None:
        """Walk a centipede without the legs of these foot links, and with all others."""
        centipede_planner(self.robot, self._planner).lameness.disable(feet)

    def reach(self, link: str, position: ArrayLike, priority: int = 1) -> None:
        """Bring a link's origin to this point of odom (m) and hold it there, as nearly as balance allows.

        Where targets conflict, priority 1 prevails over 2, and 2 over 3.
        """
        reach_planner(self._planner).targets.reach(link, position, priority)

    def release(self, link: str | None = None) -> None:
        """Drop a link's target, or all targets and the score."""
        reach_planner(self._planner).targets.release(link)

    def play(self, score: str | Path | Score) -> None:
        """Replace all targets by a score, given by its file or shipped name. A faulty one changes nothing."""
        reach_planner(self._planner).targets.play(score if isinstance(score, Score) else load_score(score))

    @property
    def shortfall(self) -> dict[str, float]:
        """For each link that has a target, its estimated distance from it, m."""
        return reach_planner(self._planner).shortfall

    @property
    def state(self) -> State:
        base, contacts = self._base, self._contacts
        return State(
            base_position=base.position.copy(),
            base_rotation=base.rotation.copy(),
            base_velocity=base.velocity.copy(),
            contact_forces=contacts.wrenches[:, :3].copy(),
            external_force=contacts.external_wrench[:3].copy(),
        )

    @property
    def mode(self) -> str:
        """One of "passive", "moving_to_stance", "active" and "damping"."""
        return self._supervisor.mode

    @property
    def reason(self) -> str:
        """Why the controller is in its mode."""
        return self._supervisor.reason

    def enable(self) -> None:
        """Move to the stance, and balance once the feet carry the robot. Raises if something forbids that."""
        if refusal := self._supervisor.enable():
            raise SurefootError(f"cannot enable: {refusal}")

    def emergency_stop(self) -> None:
        """Go to damping, and refuse `enable` until `release_stop`."""
        self._supervisor.emergency_stop()

    def release_stop(self) -> None:
        self._supervisor.release_stop()

    def _stop_planning(self) -> None:
        """Damping cancels the velocity. A moment in the air, as when a simulator drops the robot, does not."""
        self._planning = False
        self._planner.reset()
        self._balancer.reset()
        self.walk(*self._velocity if self._supervisor.mode is Mode.MOVING_TO_STANCE else (0.0, 0.0, 0.0))
