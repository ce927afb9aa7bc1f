import numpy as np
import pinocchio as pin

from surefoot.dynamics.placements import Placements


def test_placements_and_statics_agree_with_pinocchio(humanoid):
    model, random = humanoid.full_model, np.random.default_rng(0)
    data, placements = model.createData(), Placements(model, humanoid.full_stance())
    kept = placements.joints
    q = pin.integrate(model, humanoid.full_stance(), random.normal(0, 0.5, model.nv))
    placements.move(q)
    pin.framesForwardKinematics(model, data, q)
    assert all(placements.frame(frame).isApprox(data.oMf[frame]) for frame in range(model.nframes))
    assert np.allclose(placements.centre_of_mass(), pin.centerOfMass(model, data, q))
    assert np.allclose(placements.efforts_against(placements.weights()), pin.computeGeneralizedGravity(model, data, q))
    assert np.allclose(kept[1].translation, humanoid.stance_position)
