"""A planted foot may push but not pull, slide, spin or tip.

In the contact frame, about the centre of a patch of half length `X` and half width `Y`, with forces in N and moments
in N m:

    least ≤ f_z ≤ most        |f_xy| ≤ μ f_z        |n_x| ≤ Y f_z        |n_y| ≤ X f_z
    |Y f_x ± μ n_x| + |X f_y ± μ n_y| ∓ n_z ≤ μ (X + Y) f_z

The cone is taken as the octagon inside it. The limit on spin is from Caron, Pham and Nakamura, "Stability of Surface
Contacts for Humanoid Robots". It shrinks to nothing as the pressure nears a corner or the shear nears its limit.
"""

from math import cos, pi, sqrt

from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import Vector, add, cross, put, rotate, take
from surefoot.dynamics.contact import Contact, ContactArray, ContactMode
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Bounds
from surefoot.wbc.state import State

_ROWS_A_FOOT = 21
_OCTAGON, _DIAGONAL = cos(pi / 8), sqrt(0.5)  # of the cone's radius: to a side of the octagon in it, and of the square
_SPIN_SHARE = 0.6  # a sole that presses all over resists less spin than one that stands on its corners
_MOST_LOAD, _MOST_SHARED_LOAD = 3.0, 1.5  # weights, on a planted foot and on one that is just being unloaded


class ContactLimit:
    """The contact wrench cone of each foot."""

    soft = False

    def __init__(self, robot: Robot, state: State) -> None:
        self.size = _ROWS_A_FOOT * len(robot.feet)
        self._headroom = robot.settings.load_headroom
        self._weight, self._least_load = robot.scale.weight, robot.settings.least_load

    def compute(self, state: State, bounds: Bounds) -> None:
        """Nothing for a foot in the air."""
        most = _MOST_LOAD
        if state.stepping:  # or the QP would leap, for the sake of the grip that a swing needs
            most = (1 + state.plan.height[2] / GRAVITY + self._headroom) * (1 - state.external_wrench[2] / self._weight)
        _compute(state.contacts, self._weight, self._least_load, max(most, 2 * self._least_load), bounds)


@tick_kernel
def _compute(contacts: ContactArray, weight: float, least_load: float, most: float, bounds: Bounds) -> None:
    for foot in range(len(contacts)):
        contact = contacts[foot]
        if contact.mode == ContactMode.FREE:
            continue
        row, column = _ROWS_A_FOOT * foot, bounds.C.shape[1] - 6 * (len(contacts) - foot)
        friction, length, width, none = contact.friction, contact.patch[0], contact.patch[1], (0.0, 0.0, 0.0)
        _at_least_zero(contact, (0.0, 0.0, 1.0), none, bounds, row, column)
        bounds.lower[row] = least_load * weight * contact.support
        bounds.upper[row] = weight * (most if contact.support >= 1 else _MOST_SHARED_LOAD * contact.support)
        for sign in (-1.0, 1.0):
            _at_least_zero(contact, (sign, 0.0, _OCTAGON * friction), none, bounds, row + 1, column)
            _at_least_zero(contact, (0.0, sign, _OCTAGON * friction), none, bounds, row + 2, column)
            _at_least_zero(contact, (sign, 1.0, _OCTAGON / _DIAGONAL * friction), none, bounds, row + 5, column)
            _at_least_zero(contact, (sign, -1.0, _OCTAGON / _DIAGONAL * friction), none, bounds, row + 6, column)
            if width > 0:
                _at_least_zero(contact, (0.0, 0.0, width), (sign, 0.0, 0.0), bounds, row + 3, column)
            if length > 0:
                _at_least_zero(contact, (0.0, 0.0, length), (0.0, sign, 0.0), bounds, row + 4, column)
            row += 6
        for signs in range(8 if length + width > 0 else 0):
            x, y, spin = (signs & 1) * 2.0 - 1, (signs & 2) - 1.0, (signs & 4) / 2 - 1
            force = x * width, y * length, friction * (length + width)
            moment = spin * friction * x, spin * friction * y, -spin / _SPIN_SHARE
            _at_least_zero(contact, force, moment, bounds, row + 1 + signs, column)


@kernel
def _at_least_zero(contact: Contact, force: Vector, moment: Vector, bounds: Bounds, row: int, column: int) -> None:
    """Write `force · f + moment · n ≥ 0`, which is in the contact frame, over the wrench about the sole's origin."""
    turning = rotate(contact.rotation, moment)
    put(bounds.C[row], column, add(rotate(contact.rotation, force), cross(take(contact.origin, 0), turning)))
    put(bounds.C[row], column + 3, turning)
    bounds.lower[row] = 0.0
