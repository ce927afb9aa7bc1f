"""All that the tasks and limits of the whole-body QP may read in one tick.

They write rows over the same unknowns `x = (a, f)`: the accelerations of `Robot.model`, and then each foot's wrench,
about its sole frame's origin and in odom's axes.
"""

from math import atan2
from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import tick_kernel
from surefoot.dynamics.contact import CONTACT, ContactArray, ContactMode, surface_rotation
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.spatial import origin, point_motion
from surefoot.model.robot import Robot
from surefoot.walking.plan import Activity, Plan
from surefoot.wbc.edges import Edges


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


class Ground(NamedTuple):
    """What the plan believes of the ground under each foot."""

    support: Array
    slopes: Array
    friction: Array


class State:
    """`plan` and `contacts` are filled in place, so a task may keep views of them."""

    centroid: Centroid
    soles: Soles
    actuators: Array
    """As in `Contacts`."""

    def __init__(self, robot: Robot, kinematics: Kinematics) -> None:
        nv, feet = robot.model.nv, len(robot.feet)
        self.unknowns = nv + 6 * feet
        self.plan = Plan(robot)
        self.stepping = self.reaching = False
        self.external_wrench = np.zeros(6)
        self.contacts: ContactArray = np.zeros(feet, CONTACT)
        self._edges = Edges(robot)
        self._ground = Ground(self.plan.support, self.plan.foot_slopes, self.plan.friction)
        self._jacobians, self._motions = np.zeros((feet, 6, nv)), np.zeros((feet, 2, 6))
        self._watch(kinematics)

    def update(self, kinematics: Kinematics, plan: Plan, actuators: Array) -> None:
        """`kinematics` must have been placed."""
        if kinematics is not self.kinematics:
            self._watch(kinematics)
        self.plan.data[:], self.actuators = plan.data, actuators
        self.stepping, self.reaching = plan.activity.item() != Activity.STANDING, plan.posed.item() > 0
        _measure(kinematics.motion_axes, kinematics.v, kinematics.chains, self._ground, self.soles, self.contacts)
        self._edges.update(kinematics, self._jacobians, self.stepping, self.contacts)

    def _watch(self, k: Kinematics) -> None:
        self.kinematics = k
        self.centroid = Centroid(k.com_position, k.com_velocity, k.angular_momentum, self.external_wrench)
        self.soles = Soles(k.soles_to_odom, self._jacobians, self._motions)


@tick_kernel
def _measure(
    motion_axes: Array, v: Array, chains: Indices, ground: Ground, soles: Soles, contacts: ContactArray
) -> None:
    for foot in range(len(chains)):
        sole, contact = soles.transforms_to_odom[foot], contacts[foot]
        point_motion(motion_axes, v, chains[foot], origin(sole), soles.jacobians[foot], soles.motions[foot])
        surface_rotation(
            atan2(sole[1, 0] - sole[0, 1], sole[0, 0] + sole[1, 1]),
            ground.slopes[foot, 0],
            ground.slopes[foot, 1],
            contact.rotation,
        )
        contact.support, contact.friction = ground.support[foot], ground.friction[0]
        contact.mode = ContactMode.FLAT if contact.support > 0 else ContactMode.FREE
