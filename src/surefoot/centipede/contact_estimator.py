"""The contact estimator, helped by the vote of many feet."""

from surefoot.arrays import Array
from surefoot.centipede.foot_vote import FootVote
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.tree_kinematics import TreeKinematics
from surefoot.estimation.contact_estimator import ContactEstimator
from surefoot.estimation.state import BaseState, Contacts
from surefoot.signals import Sensors


class VotingContactEstimator(ContactEstimator):
    """A foot that moves against its neighbours bears no load and is no anchor."""

    def __init__(self, kinematics: Kinematics) -> None:
        self._vote = FootVote(kinematics.robot)
        super().__init__(kinematics)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState) -> Contacts:
        contacts = super().update(sensors, kinematics, base)
        contacts.touching *= self._vote.resting
        return contacts

    def _weigh_feet(self, kinematics: Kinematics, unexplained: Array, dt: float) -> Array:
        assert isinstance(kinematics, TreeKinematics)
        self._vote.update(kinematics.tree, kinematics.soles_to_odom)
        self._vote.remove_rotors(unexplained, self._acceleration, dt)
        return self._vote.weights(self._foot_weights)
