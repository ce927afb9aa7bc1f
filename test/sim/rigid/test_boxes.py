"""A brick of 20 x 10 x 4 cm among the ground's boxes."""

import numpy as np
import pinocchio as pin
import pytest

from surefoot.model.settings import GRAVITY
from surefoot.sim import ground
from surefoot.sim.rigid.shapes import Shapes, primitive
from surefoot.sim.rigid.stepper import Stepper, Surface

HALF, DT = np.array([0.1, 0.05, 0.02]), 0.002
KERB = ground.block(0.0, 1.0, 0.2, 1.0)


def run(course, position, seconds, friction=0.8, pitch=0.0, speed=0.0):
    model = pin.Model()
    joint = model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root")
    model.appendBodyToJoint(joint, pin.Inertia.FromBox(1.0, *2 * HALF), pin.SE3.Identity())
    shapes = Shapes.of(model, [(joint, pin.SE3.Identity(), primitive("box", HALF))])
    stepper = Stepper(model, shapes, DT, Surface(friction, friction, 0.0), course)
    q, v = pin.SE3ToXYZQUAT(pin.SE3(pin.utils.rotate("y", pitch), np.array(position))), speed * np.eye(6)[0]
    for _ in range(round(seconds / DT)):
        q, v = stepper.step(q, v, np.zeros(0))
    return q, v, stepper.floor_impulses.sum(axis=0) / DT


def test_it_stands_over_an_edge_for_as_long_as_its_centre_is_inside():
    q, _, wrench = run(KERB, [0.02, 0.0, 0.225], 0.4)
    assert q[:3] == pytest.approx([0.02, 0.0, 0.22], abs=1e-4)
    assert wrench == pytest.approx([0, 0, GRAVITY, 0, -0.02 * GRAVITY, 0], abs=1e-3)
    assert run(KERB, [-0.02, 0.0, 0.22], 0.5)[0][2] < 0.15


def test_a_riser_stops_it():
    q, v, _ = run(KERB, [-0.2, 0.0, 0.02], 0.3, friction=0.05, speed=1.0)
    assert q[:3] == pytest.approx([-0.1, 0.0, 0.02], abs=1e-3) and np.abs(v).max() < 1e-3


@pytest.mark.parametrize("friction", [0.1, 0.5])
def test_it_slides_down_a_ramp_as_coulomb_says(friction):
    angle = 0.3
    position = [1.0 - 0.02 * np.sin(angle), 0.0, np.tan(angle) + 0.02 * np.cos(angle)]
    v = run(ground.ramp(0.0, 2.0, 0.0, 2 * np.tan(angle), 1.0), position, 0.3, friction, -angle)[1]
    assert -v[0] == pytest.approx(0.3 * GRAVITY * max(np.sin(angle) - friction * np.cos(angle), 0.0), abs=0.005)


def test_it_does_not_trip_where_two_level_boxes_meet():
    q, _, _ = run(KERB + ground.block(1.0, 1.0, 0.2, 1.0), [0.8, 0.0, 0.22], 0.4, friction=0.01, speed=1.0)
    assert q[0] == pytest.approx(1.2 - 0.005 * GRAVITY * 0.16, abs=0.003)
