"""The whole tick in one object: sensors in, a command out."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pinocchio as pin
from numpy.typing import ArrayLike

from surefoot.errors import SurefootError
from surefoot.estimation.mapping import Mapper
from surefoot.estimation.state import State
from surefoot.model.robot import Robot
from surefoot.morphology import centipede_planner, morphology_of
from surefoot.reaching.planner import reach_planner
from surefoot.reaching.score import Score
from surefoot.reaching.score_file import load_score
from surefoot.safety.guard import SensorGuard
from surefoot.signals import Command, Sensors
from surefoot.tick import (
    BaseEstimation,
    Commanding,
    ContactEstimation,
    Forecasting,
    Pipeline,
    Planning,
    Prediction,
    Supervision,
    Tick,
)
from surefoot.warm_up import warm_up


class Controller:
    """Balances and walks one robot. Call `step` with every reading."""

    def __init__(self, robot: Robot, stepping: bool = True, *, autostart: bool = True) -> None:
        """Without `stepping` the feet stay planted. Without `autostart` nothing moves until `enable`."""
        warm_up(robot.kind)
        self.robot = robot
        morphology = morphology_of(robot)
        supervisor = self._supervisor = morphology.supervisor(autostart)
        self._tick, self._planning = Tick(morphology), Planning(morphology, stepping)
        self._planner, self._navigator = self._planning.planner, self._planning.navigator
        self._mapper, self._terrain = Mapper(robot), morphology.terrain
        self._base_estimation = BaseEstimation(morphology)
        estimating = self._base_estimation, ContactEstimation(morphology)
        predicting = Forecasting(morphology), Prediction(morphology)
        self._commanding = Commanding(morphology, supervisor)
        acting = Supervision(supervisor), self._planning, self._commanding
        self._pipeline = Pipeline(self._tick, SensorGuard(robot), (*estimating, *predicting, *acting))

    def step(self, sensors: Sensors) -> Command:
        """The command that answers this reading: always finite and within the effort limits, whatever its values."""
        command = self._answer(sensors)
        self._pipeline.follow_up()
        return command

    def _answer(self, sensors: Sensors) -> Command:
        self._pipeline.run(self._pipeline.screen(sensors))
        return self._tick.command

    def walk(self, vx: float, vy: float = 0.0, yaw_rate: float = 0.0) -> None:
        """Walk at this velocity (m/s, rad/s, in the heading's frame) until the next call."""
        self._navigator.walk(vx, vy, yaw_rate)

    def walk_to(self, x: float, y: float, yaw: float) -> None:
        """Walk round what the map shows until the feet stand either side of this point of odom (m), facing `yaw` (rad).

        A later `walk` or `walk_to` replaces it.
        """
        self._navigator.walk_to(x, y, yaw)

    @property
    def arrived(self) -> bool:
        """Whether the robot stands at the goal of `walk_to`."""
        return self._navigator.progress.arrived

    @property
    def obstacle(self) -> str:
        """Why the robot has stopped although it is asked to walk, or "" if it has not."""
        return self._navigator.progress.obstacle

    def set_terrain(self, points: ArrayLike | None, frame: str = "odom") -> None:
        """Add one frame of a depth camera to the map: N x 3 points (m) in odom or a link's frame. None clears the map.

        It takes some milliseconds. Call it from the camera's own thread, and `step` never waits for it.
        """
        if points is None:
            self._mapper.clear()
            self._terrain.offer(None)
            return
        base, sensors = self._tick.base, getattr(self._tick, "sensors", None)
        joints = self.robot.standing_pose if sensors is None else sensors.position.copy()
        link = None if frame == "odom" else frame
        if (ground := self._mapper.add(points, pin.SE3(base.rotation, base.position), joints, link)) is not None:
            self._terrain.offer(ground)

    def set_gait(self, walking: float | None = None, undulation: float | None = None) -> None:
        """Give the shares of a centipede's longest stride, from 0 to 1, that its legs and its body wave make.

        One that is left out makes up the rest. With neither, undulation grows with the speed.
        """
        centipede_planner(self._planner).pace.set_gait(walking, undulation)

    def disable_legs(self, feet: Iterable[str]) -> None:
        """Walk a centipede without the legs of these foot links, and with all others."""
        centipede_planner(self._planner).leg_faults.disable(feet)

    def reach(self, link: str, position: ArrayLike, priority: int = 1, frame: str = "odom") -> None:
        """Bring a link's origin to this point of odom (m) and hold it there, as nearly as balance allows.

        Where targets conflict, priority 1 prevails over 2, and 2 over 3. In the `frame` "moving", which is between the
        feet with x ahead, the target goes with the robot and holds while it walks.
        """
        reach_planner(self._planner).targets.reach(link, position, priority, frame)

    def set_posture(self, angles: Mapping[str, float]) -> None:
        """Move joints outside the legs to these angles and hold them, clear of the body. {} releases them all.

        It replaces the last set. Balance takes a joint back only while the robot would otherwise fall.
        """
        reach_planner(self._planner).posture.set(angles)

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
        """The estimates after the last tick."""
        return State.of(self._tick.base, self._tick.contacts)

    @property
    def mode(self) -> str:
        """One of "passive", "moving_to_stance", "active" and "damping"."""
        return self._supervisor.mode

    @property
    def reason(self) -> str:
        """Why the controller is in its mode, and any `obstacle`."""
        obstacle = self.obstacle
        return f"{self._supervisor.reason}; stopped: {obstacle}" if obstacle else self._supervisor.reason

    def enable(self) -> None:
        """Move to the stance, and balance once the feet carry the robot. Raises if something forbids that."""
        if refusal := self._supervisor.enable():
            raise SurefootError(f"cannot enable: {refusal}")

    def emergency_stop(self) -> None:
        """Go to damping, and refuse `enable` until `release_stop`."""
        self._supervisor.emergency_stop()

    def release_stop(self) -> None:
        """Allow `enable` again."""
        self._supervisor.release_stop()
