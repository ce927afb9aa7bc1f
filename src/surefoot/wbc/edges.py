"""Decides on which part of its sole a planted foot stands.

A flat foot ends a stride when its ankle reaches the end of its range, or its knee is straight. Rolling onto the toe,
the heel or a side lets the stride go on.
"""

from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import put, rotate
from surefoot.dynamics.base_state import BaseState
from surefoot.dynamics.contact import ContactArray, ContactMode
from surefoot.dynamics.kinematics import Kinematics
from surefoot.model.leg_strength import leg_strength
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.wbc.ranges import working_ranges

_NEAR, _STAYING_NEAR = 0.015, 0.06  # rad from the end of a range, to roll onto an edge and to stay on it
_LOOK_AHEAD = 0.04  # s
_ALIGNED = 0.7  # the cosine within which a joint's axis counts as one of the sole's


class _Legs(NamedTuple):
    ankles: Indices
    """Feet x 2: the active joints that roll and pitch the sole, or -1."""
    knees: Indices
    straight_signs: Array
    """+1 for a knee that straightens as its angle grows."""
    ranges: Array
    patches: Array
    bearable: Array
    """Feet x 2: the share of the weight that the ankle can hold on a side, and on the toe."""


class Edges:
    """Writes each contact's mode, origin and patch."""

    def __init__(self, robot: Robot) -> None:
        k, s = Kinematics(robot), robot.settings
        base = BaseState()
        base.position[:], base.rotation[:] = robot.stance_position, robot.stance_rotation
        k.move_to(Sensors.at_rest(robot.standing_pose), base)
        ankles, knees, signs = [], [], []
        for foot in robot.feet:
            free = [joint for joint in foot.joints.tolist() if joint not in foot.stilled]
            axes = k.motion_axes[6 + np.array(free)]
            last = list(zip(free[-2:], np.abs(axes[-2:, 3:]), strict=True))
            ankles.append([max((j for j, axis in last if axis[turn] > _ALIGNED), default=-1) for turn in range(2)])
            lengthening = (axes[:, :3] + np.cross(axes[:, 3:], foot.ankle_position)) @ (
                foot.ankle_position - foot.hip_position
            )
            knees.append(free[int(np.abs(lengthening).argmax())])
            signs.append(np.sign(lengthening[np.abs(lengthening).argmax()]))
        patches = [foot.pressure_patch(s.sole_margin) for foot in robot.feet]
        strength, weight = leg_strength(robot), robot.scale.weight
        toes = [foot.half_size[0] + abs(foot.ankle_position[0] - foot.stance_position[0]) for foot in robot.feet]
        bearable = [
            (
                strength.ankle_roll / max(foot.half_size[1], 1e-6) / weight,
                strength.ankle_pitch / max(toe, 1e-6) / weight,
            )
            for foot, toe in zip(robot.feet, toes, strict=True)
        ]
        self._legs = _Legs(
            np.array(ankles),
            np.array(knees),
            np.array(signs),
            np.array(working_ranges(robot)),
            np.array(patches),
            np.array(bearable),
        )

    def update(self, k: Kinematics, jacobians: Array, stepping: bool, contacts: ContactArray) -> None:
        """A robot that stands keeps its soles flat."""
        _update(k.q, k.v, k.com_position, k.soles_to_odom, jacobians, self._legs, stepping, contacts)


@kernel
def _pressed_end(q: Array, v: Array, ranges: Array, joint: int, near: float) -> float:
    """+1 or -1 for a joint that is about to come this near the upper or the lower end of its range, else 0."""
    position, soon = q[7 + joint], q[7 + joint] + _LOOK_AHEAD * v[6 + joint] * (near > 0)
    if max(position, soon) > ranges[1, joint] - near:
        return 1.0
    return -1.0 if min(position, soon) < ranges[0, joint] + near else 0.0


@tick_kernel
def _update(
    q: Array, v: Array, com: Array, soles_to_odom: Array, jacobians: Array, legs: _Legs, may_roll: bool,
    contacts: ContactArray,
) -> None:  # fmt: skip
    for foot in range(len(contacts)):
        contact, sole, tilts = contacts[foot], soles_to_odom[foot], np.zeros(2)
        for turn in range(2 if may_roll and contact.mode != ContactMode.FREE else 0):
            if contact.support > legs.bearable[foot, turn]:
                continue
            # The tilt that would leave the sole on the edge toward the centre of mass, if that is beyond it.
            offset = (com[0] - sole[0, 3]) * sole[0, 1 - turn] + (com[1] - sole[1, 3]) * sole[1, 1 - turn]
            leaning = np.sign(offset) * (2 * turn - 1) * (abs(offset) > legs.patches[foot, 1 - turn])
            joint, near = legs.ankles[foot, turn], _STAYING_NEAR if contact.tilts[turn] != 0 else _NEAR
            if joint >= 0:
                about = 0.0
                for axis in range(3):
                    about += jacobians[foot, 3 + axis, 6 + joint] * sole[axis, turn]
                tilts[turn] = -np.sign(about) * _pressed_end(q, v, legs.ranges, joint, near)
                if tilts[turn] != leaning and _pressed_end(q, v, legs.ranges, joint, -_NEAR) == 0:
                    tilts[turn] = 0.0
            straight = _pressed_end(q, v, legs.ranges, legs.knees[foot], 2 * near) == legs.straight_signs[foot]
            if turn == 1 and leaning > 0 and straight:
                tilts[turn] = 1.0
        # A turn about y lifts the heel, and one about x the left side.
        length, width = legs.patches[foot, 0], legs.patches[foot, 1]
        put(contact.origin, 0, rotate(sole, (tilts[1] * length, -tilts[0] * width, 0.0)))
        contact.patch[0], contact.patch[1] = length * (tilts[1] == 0), width * (tilts[0] == 0)
        contact.tilts[0], contact.tilts[1] = tilts[0], tilts[1]
        if tilts[0] != 0 or tilts[1] != 0:
            contact.mode = ContactMode.EDGE
