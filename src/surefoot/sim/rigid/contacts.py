"""The floor's contacts, as a user reads them."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array
from surefoot.sim.rigid.problem import COMPLIANCE
from surefoot.sim.rigid.stepper import Stepper

STATES = ("point", "line", "surface")


@dataclass(frozen=True)
class Contact:
    """What the floor did to one body, on average over the last step, in the world's axes."""

    link: str
    """Of links that are fixed together, the one nearest the root."""
    state: str
    """"point", "line" or "surface"."""
    sliding: bool
    force: Array
    centre_of_pressure: Array
    spin_torque: float
    """About the normal through the centre of pressure, N m."""


def read_contacts(stepper: Stepper) -> list[Contact]:
    """One for each body that the floor pushed in the last step."""
    model, shapes, hypothesis = stepper.model, stepper.shapes, stepper.hypothesis
    links = {frame.parentJoint: frame.name for frame in reversed(list(model.frames))}
    contacts = []
    for body in np.flatnonzero(stepper.floor_impulses[:, 2] > 0):
        force, torque = np.split(stepper.floor_impulses[body] / stepper.dt, 2)
        centre = np.array([-torque[1], torque[0], 0.0]) / force[2]
        contacts.append(
            Contact(
                link=links[shapes.joints[body]],
                state=STATES[stepper.supports[body] - 1],
                sliding=bool(hypothesis.friction[body, COMPLIANCE] > 0),
                force=force,
                centre_of_pressure=centre,
                spin_torque=float(torque[2] - np.cross(centre, force)[2]),
            )
        )
    return contacts
