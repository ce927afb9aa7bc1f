"""The tick, sequenced once: sensors, estimate, plan, command.

`Controller` runs all the stages. A process of ROS nodes runs those of its nodes, and gets the rest over topics.
"""

from collections.abc import Iterable
from enum import IntEnum, auto
from typing import ClassVar

import numpy as np

from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.delay import DelayEstimator
from surefoot.estimation.prediction import CommandsInFlight, Forecast
from surefoot.estimation.state import BaseState, Contacts
from surefoot.morphology import Morphology
from surefoot.navigation.navigator import Navigator
from surefoot.reaching.planner import ReachPlanner
from surefoot.safety.footing import LOADED
from surefoot.safety.guard import SensorGuard
from surefoot.safety.modes import Mode
from surefoot.safety.supervisor import Supervisor
from surefoot.signals import Command, Sensors
from surefoot.walking.plan import Plan

LONG_HANG = 0.5
"""A robot that has held its stance in the air for longer gets a new odom as it is set down, s."""


class Tick:
    """The newest of everything that the stages hand to each other."""

    sensors: Sensors
    """Cleaned by the guard."""
    ahead: tuple[Sensors, Kinematics, BaseState]
    """The state that this tick's command will meet."""

    def __init__(self, morphology: Morphology) -> None:
        robot = morphology.robot
        self.fault: str | None = None
        """Why the robot cannot be balanced on these inputs."""
        self.mode = Mode.PASSIVE
        self.kinematics = Kinematics(robot)
        self.base = BaseState()
        self.base.position[:], self.base.rotation[:] = robot.stance_position, robot.stance_rotation
        self.contacts = Contacts(len(robot.feet), len(robot.active))
        self.contacts.touching[:] = 1.0
        self.efforts_measured = False
        self.accelerations = np.zeros(robot.model.nv)
        """That the last command is meant to give."""
        self.forecast = Forecast(robot)
        self.plan = Plan(robot)
        self.last_command = np.zeros((5, len(robot.joint_names)))
        """Rows of position, velocity, effort, stiffness and damping."""
        self.command = Command(*self.last_command.copy())


class Turn(IntEnum):
    """The order of the stages."""

    BASE = auto()
    CONTACTS = auto()
    MODE = auto()
    FORECAST = auto()
    PREDICTION = auto()
    PLAN = auto()
    COMMAND = auto()


class Stage:
    """One step of the tick."""

    TURN: ClassVar[Turn]

    def compute(self, tick: Tick) -> None:
        """Read what the earlier stages left in the tick, and add to it."""
        raise NotImplementedError

    def skip(self, tick: Tick) -> None:
        """In place of `compute`, for a reading that is a duplicate or cannot be used."""

    def follow_up(self) -> None:
        """Work for the next tick, once this one's command is out. It leaves the tick as it is."""


class Pipeline:
    """Takes a reading through the guard, and then through the stages in their order."""

    def __init__(self, tick: Tick, guard: SensorGuard, stages: Iterable[Stage]) -> None:
        self._tick, self._guard = tick, guard
        # Two nodes of one process may each bring a stage that both need.
        self._stages = [stage for _, stage in sorted({stage.TURN: stage for stage in stages}.items())]
        self._followers = [stage for stage in self._stages if type(stage).follow_up is not Stage.follow_up]

    def screen(self, raw: Sensors | None) -> Sensors | None:
        """The clean reading, or None if there is nothing new to act on. It sets the tick's fault."""
        clean = None if raw is None else self._guard.clean(raw, self._tick.last_command)
        self._tick.fault = self._guard.fault
        return clean

    def run(self, clean: Sensors | None) -> None:
        """Run the stages on what `screen` gave."""
        tick = self._tick
        if clean is None:
            for stage in self._stages:
                stage.skip(tick)
            return
        tick.sensors, tick.efforts_measured = clean, self._guard.efforts_measured
        tick.kinematics.update(clean)
        for stage in self._stages:
            stage.compute(tick)

    def follow_up(self) -> None:
        """Call after each `run`, once the command has been sent."""
        for stage in self._followers:
            stage.follow_up()


class BaseEstimation(Stage):
    """The root link's motion, given the contacts of the tick before."""

    TURN = Turn.BASE

    def __init__(self, morphology: Morphology) -> None:
        self.estimator = morphology.base_estimator()
        self._touch_load = LOADED * morphology.robot.scale.weight
        self._hanging_since: float | None = None

    def compute(self, tick: Tick) -> None:
        if tick.mode is not Mode.MOVING_TO_STANCE:
            self._hanging_since = None
        elif self._hanging_since is None:
            self._hanging_since = tick.sensors.time
        elif tick.sensors.time - self._hanging_since > LONG_HANG and tick.contacts.load > self._touch_load:
            self.estimator.reset()  # on a rope the estimate drifts, and balance must not start from it
        tick.base = self.estimator.update(tick.sensors, tick.kinematics, tick.contacts)


class ContactEstimation(Stage):
    """The forces on the feet, and the push."""

    TURN = Turn.CONTACTS

    def __init__(self, morphology: Morphology) -> None:
        self.estimator = morphology.contact_estimator()

    def compute(self, tick: Tick) -> None:
        self.estimator.efforts_measured = tick.efforts_measured
        self.estimator.planned_support = tick.plan.support
        tick.contacts = self.estimator.update(tick.sensors, tick.kinematics, tick.base)


class Supervision(Stage):
    """The mode."""

    TURN = Turn.MODE

    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor

    def compute(self, tick: Tick) -> None:
        self._supervisor.assess(tick.sensors, tick.kinematics, tick.base, tick.contacts, tick.fault)
        tick.mode = self._supervisor.mode

    def skip(self, tick: Tick) -> None:
        if tick.fault:
            self._supervisor.halt(tick.fault)
        tick.mode = self._supervisor.mode


class Forecasting(Stage):
    """The delay, and what the commands that are on their way will do."""

    TURN = Turn.FORECAST

    def __init__(self, morphology: Morphology) -> None:
        self._delay, self._in_flight = DelayEstimator(morphology.robot), CommandsInFlight(morphology.robot)
        self._time = self._period = 0.0

    def compute(self, tick: Tick) -> None:
        elapsed, self._time = tick.sensors.time - self._time, tick.sensors.time
        period = self._period = self._period + 0.1 * (elapsed - self._period) if self._period else elapsed
        delay = self._delay.update(tick.sensors, tick.last_command, period, tick.efforts_measured)
        tick.forecast = self._in_flight.update(tick.accelerations, delay, period)
        tick.forecast.time = self._time


class Prediction(Stage):
    """The state that the command will meet."""

    TURN = Turn.PREDICTION

    def __init__(self, morphology: Morphology) -> None:
        self._predictor = morphology.predictor()

    def compute(self, tick: Tick) -> None:
        if (predictor := self._predictor) is None:
            tick.ahead = tick.sensors, tick.kinematics, tick.base
        else:
            predictor.update(tick.sensors, tick.base, tick.forecast)
            tick.ahead = predictor.sensors, predictor.kinematics, predictor.base


class Planning(Stage):
    """The plan, while the robot balances."""

    TURN = Turn.PLAN

    def __init__(self, morphology: Morphology, stepping: bool) -> None:
        self.planner = morphology.planner(stepping)
        self.navigator = Navigator(self.planner.walk, morphology.mobility(self.planner), morphology.terrain, stepping)
        self._planning = True

    def compute(self, tick: Tick) -> None:
        if tick.mode is Mode.ACTIVE:
            self.plan(tick)
        elif self._planning:
            # Damping cancels the velocity. A moment in the air, as when a simulator drops the robot, does not.
            self._planning = False
            self.restart(keep=tick.mode is Mode.MOVING_TO_STANCE)

    def restart(self, keep: bool) -> None:
        """Plan afresh. Without `keep`, the velocity, the goal and the posture are dropped too."""
        self.planner.reset()
        self.navigator.restart(keep)
        if not keep and isinstance(self.planner, ReachPlanner) and self.planner.posture.is_set:
            self.planner.posture.set({})

    def plan(self, tick: Tick) -> None:
        """Plan, whatever the mode."""
        self._planning = True
        self.navigator.update(*tick.ahead, tick.plan)
        tick.plan.data[:] = self.planner.update(*tick.ahead, tick.contacts).data

    def follow_up(self) -> None:
        self.planner.follow_up()


class Commanding(Stage):
    """The command: the balancer's while the robot balances, and always past the supervisor."""

    TURN = Turn.COMMAND

    def __init__(self, morphology: Morphology, supervisor: Supervisor) -> None:
        self.balancer, self._supervisor = morphology.balancer(), supervisor
        self.balancing = False

    def compute(self, tick: Tick) -> None:
        supervisor, sensors = self._supervisor, tick.sensors
        if supervisor.mode is Mode.ACTIVE:
            if not self.balancing:
                self.balancer.reset()
            self.balancing = True
            plan = supervisor.ease(tick.plan, sensors)
            wanted = self.balancer.update(*tick.ahead, tick.contacts, plan)
            tick.accelerations = self.balancer.accelerations
            tick.command = supervisor.finish(sensors, wanted, self.balancer.failures)
        else:
            self.balancing = False
            tick.accelerations.fill(0.0)
            tick.command = supervisor.finish(sensors)
        tick.last_command = supervisor.sent

    def skip(self, tick: Tick) -> None:
        tick.command = self._supervisor.finish(None)
        tick.last_command = self._supervisor.sent
