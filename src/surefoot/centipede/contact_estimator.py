"""The contact estimator, helped by the vote of many feet."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.centipede.foot_vote import FootVote
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.actuators import DAMPING, FRICTION
from surefoot.estimation.contact_estimator import ContactEstimator
from surefoot.estimation.state import BaseState, Contacts
from surefoot.signals import Sensors

_SLOW_PERIOD = 0.0075  # s: in a slower loop, differences of speeds are no accelerations
_PERIOD_BLEND = 0.2
_SERVO_LAG = 0.025  # s by which such servos follow the plan


class VotingContactEstimator(ContactEstimator):
    """A foot that moves against its neighbours bears no load and is no anchor.

    In the slow loop of hobby servos no force can be estimated, so the feet that the plan loads share the weight.
    """

    def __init__(self, kinematics: Kinematics) -> None:
        self._vote, self._weight, self._period = FootVote(kinematics.robot), kinematics.robot.scale.weight, 0.0
        self._in_flight: deque[NDArray[np.bool_]] = deque()
        super().__init__(kinematics, learns_motors=False)
        given, active = kinematics.robot.actuators, kinematics.robot.active
        self._contacts.actuators[[FRICTION, DAMPING]] = given.friction[active], given.damping[active]

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState) -> Contacts:
        """The estimator's own, reused record."""
        if self._started:  # one long gap does not make the loop slow
            self._period += _PERIOD_BLEND * (min(sensors.time - self._contacts.time, 3 * _SLOW_PERIOD) - self._period)
        contacts = super().update(sensors, kinematics, base)
        if self._period < _SLOW_PERIOD or sensors.foot_wrenches is not None:
            contacts.touching *= self._vote.resting
            return contacts
        planned = self.planned_support
        self._in_flight.append(self._vote.resting if planned is None or planned.min() == 1.0 else planned > 0.5)
        while len(self._in_flight) > round(_SERVO_LAG / self._period):
            contacts.touching[:] = self._in_flight.popleft()
        contacts.wrenches[:] = contacts.external_wrench[:] = contacts.pressure_centres[:] = 0.0
        contacts.wrenches[:, 2] = self._weight * contacts.touching / np.maximum(contacts.touching.sum(), 1.0)
        return contacts

    def _weigh_feet(self, kinematics: Kinematics, unexplained: Array, dt: float) -> Array:
        self._vote.update(kinematics.tree, kinematics.soles_to_odom)
        self._vote.remove_rotors(unexplained, self._acceleration, dt)
        return self._vote.weights(self._foot_weights)
