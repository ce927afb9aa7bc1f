import numpy as np
import pinocchio as pin
import pytest
from pytest import approx
from states import placed, shaken, sole_jacobians

from surefoot.dynamics.spatial import point_motion


@pytest.mark.parametrize("seed", range(6))
def test_soles_move_as_finite_differences_say(humanoid, seed):
    sensors, base = shaken(humanoid, seed, spread=0.1 if seed % 2 else 1.5)
    k, model, data, h = placed(humanoid, sensors, base), humanoid.model, humanoid.model.createData(), 1e-6
    assert pin.XYZQUATToSE3(k.q[:7]).rotation == approx(base.rotation)
    before, after = (pin.integrate(model, k.q, k.v * step) for step in (-h, h))

    def sole(q, foot):
        pin.framesForwardKinematics(model, data, q)
        return data.oMf[foot.frame].copy()

    drifts = (sole_jacobians(humanoid, after) - sole_jacobians(humanoid, before)) @ k.v / (2 * h)
    for index, foot in enumerate(humanoid.feet):
        assert k.soles_to_odom[index] == approx(sole(k.q, foot).homogeneous)
        jacobian, motion = np.zeros((6, model.nv)), np.zeros((2, 6))
        point_motion(k.motion_axes, k.v, k.chains[index], tuple(k.soles_to_odom[index, :3, 3]), jacobian, motion)
        start, end = sole(before, foot), sole(after, foot)
        velocity = np.r_[end.translation - start.translation, pin.log3(end.rotation @ start.rotation.T)] / (2 * h)
        assert motion[0] == approx(velocity, abs=1e-5)
        assert jacobian == approx(sole_jacobians(humanoid, k.q)[index])
        assert motion[1] == approx(drifts[index], abs=1e-4)
    centres = [pin.centerOfMass(model, data, q).copy() for q in (before, after)]
    assert k.com_velocity == approx((centres[1] - centres[0]) / (2 * h), abs=1e-6)
