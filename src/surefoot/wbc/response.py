"""The constrained equation of motion, solved for the QP's unknowns in terms of the torques.

    M a + h = Sᵀ τ + Σ Jᵀ f + J_comᵀ w        J a + J̇ v = -d J v along each axis that a contact holds

gives `x = X τ + x₀`, where `w` is the external wrench and `d` is `planted_damping`.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import cross, dot, put, take
from surefoot.dynamics.contact import ContactArray, ContactMode
from surefoot.dynamics.equation import constrained_response
from surefoot.dynamics.spatial import velocity_at
from surefoot.dynamics.tree import Bodies, inverse_dynamics, mass_matrix
from surefoot.estimation.actuators import LOAD, ROTOR, SURE_ROTOR
from surefoot.model.robot import Robot
from surefoot.wbc.state import Centroid, Soles, State

_REGULARISATION = 1e-7  # legs with fewer than six joints make the two feet's constraints redundant


class Response:
    """`matrix` is `X` with `x₀` as its last column."""

    def __init__(self, robot: Robot, state: State) -> None:
        self.matrix = np.zeros((state.unknowns, len(robot.active) + 1))
        self._damping = robot.settings.planted_damping

    def update(self, state: State) -> None:
        """Solve the equation in this state."""
        # Between two planted feet, a rotor that is taken for heavier than it is sets the hips ringing.
        dynamics = state.kinematics.tree.bodies, state.actuators, ROTOR if state.stepping else SURE_ROTOR
        _solve(*dynamics, state.centroid, state.soles, state.contacts, self._damping, self.matrix)


@tick_kernel
def _solve(
    bodies: Bodies, actuators: Array, rotor_row: int, centroid: Centroid, soles: Soles, contacts: ContactArray,
    foot_damping: float, response: Array,
) -> None:  # fmt: skip
    motion_axes, nv, joints = bodies.axes, len(bodies.v), len(bodies.v) - 6
    inertia, bias = mass_matrix(bodies), np.empty(nv)
    inverse_dynamics(bodies, np.zeros(nv), bias)
    forces = np.zeros((nv, joints + 1))
    for i in range(nv):
        forces[i, joints] = -bias[i]
        if i >= 6:
            forces[i, i - 6] = 1.0
            forces[i, joints] -= actuators[LOAD, i - 6]
            inertia[i, i] += actuators[rotor_row, i - 6]
        else:
            velocity = velocity_at(motion_axes[i], take(centroid.position, 0))
            forces[i, joints] += dot(velocity, take(centroid.external_wrench, 0))
            forces[i, joints] += dot(take(motion_axes[i], 3), take(centroid.external_wrench, 3))

    held = _held_wrenches(contacts)
    jacobian, targets = np.zeros((len(held), nv)), np.zeros((len(held), joints + 1))
    for row in range(len(held)):
        for entry in range(held.shape[1]):
            share, foot, axis = held[row, entry], entry // 6, entry % 6
            if share != 0:
                drift = soles.motions[foot, 1, axis] + foot_damping * soles.motions[foot, 0, axis]
                targets[row, joints] -= share * drift
                for i in range(nv):
                    jacobian[row, i] += share * soles.jacobians[foot, axis, i]

    accelerations, sizes = constrained_response(inertia, jacobian, forces, targets, _REGULARISATION)
    for i in range(len(response)):
        for column in range(joints + 1):
            response[i, column] = accelerations[i, column] if i < nv else 0.0
    for row in range(len(held)):
        for entry in range(held.shape[1]):
            if held[row, entry] != 0:
                for column in range(joints + 1):
                    response[nv + entry, column] += held[row, entry] * sizes[row, column]


@kernel
def _held_wrenches(contacts: ContactArray) -> Array:
    """A row for each axis that a contact holds: the feet's wrenches for a unit of force or torque along it."""
    held, count = np.zeros((6 * len(contacts), 6 * len(contacts))), 0
    for foot in range(len(contacts)):
        contact = contacts[foot]
        length, width = contact.patch[0], contact.patch[1]
        holds_torque = width > 0, length > 0, length + width > 0  # a line cannot resist a turn about itself
        for axis in range(3 if contact.mode != ContactMode.FREE else 0):
            direction = contact.rotation[0, axis], contact.rotation[1, axis], contact.rotation[2, axis]
            put(held[count], 6 * foot, direction)
            put(held[count], 6 * foot + 3, cross(take(contact.origin, 0), direction))
            count += 1
            if holds_torque[axis]:
                put(held[count], 6 * foot + 3, direction)
                count += 1
    return held[:count]
