"""The estimator alone, for a robot that something else controls."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.state import State
from surefoot.estimation.torqueless_contacts import TorquelessContactEstimator
from surefoot.model.robot import Robot
from surefoot.morphology import Morphology, morphology_of
from surefoot.safety.guard import SensorGuard
from surefoot.signals import Sensors
from surefoot.tick import BaseEstimation, ContactEstimation, Pipeline, Tick
from surefoot.warm_up import warm_up

logger = logging.getLogger(__name__)


class Estimator:
    """Odometry and contact forces from a robot's sensors. It commands nothing."""

    def __init__(self, robot: Robot) -> None:
        warm_up(robot.kind)
        self.robot = robot
        morphology = morphology_of(robot)
        self._tick, self._base_estimation = Tick(morphology), BaseEstimation(morphology)
        stages = self._base_estimation, PassiveContactEstimation(morphology)
        self._pipeline = Pipeline(self._tick, PassiveGuard(robot), stages)

    def step(self, sensors: Sensors) -> State:
        """The estimates after this reading. It never raises on bad values: those are bridged.

        `effort` may be None. A joint that has never had a position, which is given as NaN, rests in the stance.
        In `foot_wrenches`, give 0 or NaN for what is not measured.
        """
        self._pipeline.run(self._pipeline.screen(sensors))
        return self.state

    @property
    def state(self) -> State:
        """The estimates after the last reading."""
        return State.of(self._tick.base, self._tick.contacts)

    @property
    def fault(self) -> str | None:
        """Why the sensors cannot be trusted now, or None."""
        return self._tick.fault


class PassiveGuard(SensorGuard):
    """Makes do with joints and wrenches that are missing in part, on which no robot should be balanced."""

    def __init__(self, robot: Robot, warn: Callable[[str], object] = logger.warning) -> None:
        super().__init__(robot, warn)
        self._unseen = np.ones(len(robot.joint_names), dtype=bool)
        self._lacks_joints, self._tell, self._told = True, warn, False

    def clean(self, raw: Sensors, last_command: Array | None = None) -> Sensors | None:
        """As for any guard, but the last command is ignored: torques that are not measured read 0."""
        try:
            if self._lacks_joints:
                raw = self._with_every_joint(raw)
            if raw.foot_wrenches is not None and np.isnan(wrenches := np.asarray(raw.foot_wrenches, float)).any():
                raw = replace(raw, foot_wrenches=np.where(np.isnan(wrenches), 0.0, wrenches))
        except (TypeError, ValueError, OverflowError):
            pass  # the guard names what is malformed
        return super().clean(raw)

    def _with_every_joint(self, raw: Sensors) -> Sensors:
        """Joints that no reading has placed stand still in the stance."""
        robot, unseen, position = self._robot, self._unseen, np.asarray(raw.position, float)
        if position.shape != unseen.shape:
            return raw
        unseen &= np.isnan(position)
        self._lacks_joints = bool(unseen.any())
        if not self._lacks_joints or unseen.all():
            return raw
        if not self._told and unseen[robot.active].any():
            self._told = True
            self._tell(f"no position for {self._joint_list(unseen)}: taken to rest in the stance")
        velocity = raw.velocity if raw.velocity is None else np.where(unseen, 0.0, raw.velocity)
        return replace(raw, position=np.where(unseen, robot.standing_pose, position), velocity=velocity)


class PassiveContactEstimation(ContactEstimation):
    """The forces from whatever is measured, since no command of ours can stand in for the torques."""

    def __init__(self, morphology: Morphology) -> None:
        super().__init__(morphology)
        self._torqueless = TorquelessContactEstimator(Kinematics(morphology.robot))
        robot = morphology.robot
        self._leg_joints = robot.active[np.concatenate([foot.joints for foot in robot.feet])]
        self._using_torques = True

    def compute(self, tick: Tick) -> None:
        sensors = tick.sensors
        # A sensor of the normal force alone tells a foot's load better than torques do, but would mislead their fit.
        partial = sensors.foot_wrenches is not None and not sensors.foot_wrenches[:, 3:].any()
        using_torques = not partial and sensors.effort is not None and bool(sensors.effort[self._leg_joints].any())
        if using_torques != self._using_torques:
            self._using_torques = using_torques
            (self.estimator if using_torques else self._torqueless).reset()
        if using_torques:
            super().compute(tick)
        else:
            tick.contacts = self._torqueless.update(sensors, tick.kinematics, tick.base)
