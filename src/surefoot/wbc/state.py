"""All that the tasks and limits of the whole-body QP may read in one tick.

They write rows over the same unknowns `x = (a, f)`: the accelerations of `Robot.model`, and then each foot's wrench,
about its sole frame's origin and in odom's axes.
"""

from math import atan2
from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.contact import CONTACT, ContactArray, ContactMode, surface_rotation
from surefoot.dynamics.kinematics import Kinematics, origin, point_motion
from surefoot.model.robot import Robot
from surefoot.walking.plan import Activity, Plan


class Centroid(NamedTuple):
    """The body as a whole, in odom."""

    position: Array
    velocity: Array
    angular_momentum: Array
    external_wrench: Array
    """What it is taken to bear beside the ground and gravity, about the centre of mass."""


class Soles(NamedTuple):
    """Each array has an entry for each foot. Linear parts come before angular ones, in odom's axes."""

    transforms_to_odom: Array
    jacobians: Array
    motions: Array
    """`J v` above `J̇ v`."""


class State:
    """`plan` and `contacts` are filled in place, so a task may keep views of them."""

    centroid: Centroid
    soles: Soles

    def __init__(self, robot: Robot, kinematics: Kinematics) -> None:
        nv, feet = robot.model.nv, len(robot.feet)
        self.unknowns = nv + 6 * feet
        self.plan = Plan(robot)
        self.stepping = False
        self.external_wrench = np.zeros(6)
        self.contacts: ContactArray = np.zeros(feet, CONTACT)
        self.contacts["friction"] = robot.settings.friction
        for contact, foot in zip(self.contacts, robot.feet, strict=True):
            contact["patch"] = np.maximum(foot.half_grip - robot.settings.sole_margin, 0.7 * foot.half_grip)
        self._jacobians, self._motions = np.zeros((feet, 6, nv)), np.zeros((feet, 2, 6))
        self._watch(kinematics)

    def update(self, kinematics: Kinematics, plan: Plan) -> None:
        """`kinematics` must have been placed."""
        if kinematics is not self.kinematics:
            self._watch(kinematics)
        self.plan.data[:] = plan.data
        self.stepping = plan.activity[0] != Activity.STANDING
        _measure(kinematics.motion_axes, kinematics.v, kinematics.chains, plan.support, self.soles, self.contacts)

    def _watch(self, k: Kinematics) -> None:
        self.kinematics = k
        self.centroid = Centroid(k.com_position, k.com_velocity, k.angular_momentum, self.external_wrench)
        self.soles = Soles(k.soles_to_odom, self._jacobians, self._motions)


@kernel
def _measure(
    motion_axes: Array, v: Array, chains: Indices, support: Array, soles: Soles, contacts: ContactArray
) -> None:
    for foot in range(len(chains)):
        sole, contact = soles.transforms_to_odom[foot], contacts[foot]
        point_motion(motion_axes, v, chains[foot], origin(sole), soles.jacobians[foot], soles.motions[foot])
        surface_rotation(atan2(sole[1, 0] - sole[0, 1], sole[0, 0] + sole[1, 1]), 0.0, 0.0, contact.rotation)
        contact.support = support[foot]
        contact.mode = ContactMode.FLAT if support[foot] > 0 else ContactMode.FREE
