"""Soles that creep round under a robot which does not turn."""

import numpy as np
import pinocchio as pin
import pytest
from pytest import approx

from surefoot.estimation.anchors import AGE, ANCHOR_SIZE, LOAD
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR
from surefoot.estimation.sole_twist import follow_twist

RADIUS, HALF_SPAN = 0.09, 0.12


def soles(turn):
    """Turned by this, with the line between them turned back so that their points do not turn in the mean."""
    line = pin.exp3(np.array([0, 0, -turn * (RADIUS / HALF_SPAN) ** 2])) @ [0, HALF_SPAN, 0]
    return np.array([pin.SE3(pin.exp3(np.array([0, 0, turn])), side * line).homogeneous for side in (1, -1)])


def anchored(feet, age):
    vectors, anchors = np.zeros((FIRST_ANCHOR + 2, 3)), np.zeros((2, ANCHOR_SIZE))
    vectors[FIRST_ANCHOR:], anchors[:, AGE], anchors[:, LOAD] = soles(0.0)[feet, :3, 3], age, 1.0
    return vectors, np.array([np.eye(3)] * 2), np.array(feet), anchors


@pytest.mark.parametrize("feet", [[0, 1], [1, 0]])
def test_the_anchors_follow_the_creep(feet):
    state, twist = anchored(feet, age=5.0), np.nan
    for turn in np.linspace(0.0, 0.01, 11):
        twist = follow_twist(*state, soles(turn), RADIUS, twist)
    assert state[0][FIRST_ANCHOR:] == approx(soles(0.01)[feet, :3, 3], abs=1e-6)
    assert state[1] == approx(soles(0.01)[feet, :3, :3], abs=1e-6)


def test_feet_that_have_just_landed_are_left_alone():
    state = anchored([0, 1], age=0.2)
    assert np.isnan(follow_twist(*state, soles(0.01), RADIUS, 0.0))
    assert (state[0] == anchored([0, 1], 0.2)[0]).all() and (state[1] == np.eye(3)).all()
