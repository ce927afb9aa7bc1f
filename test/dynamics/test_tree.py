import numpy as np
import pinocchio as pin
import pytest

from surefoot.dynamics.tree import Tree, mass_matrix, sum_momentum


def random_model(random):
    model = pin.Model()
    model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root")
    for index in range(12):
        axis = random.normal(size=3)
        kind = pin.JointModelPrismaticUnaligned if index % 4 == 0 else pin.JointModelRevoluteUnaligned
        parent = int(random.choice(list(model.supports[model.njoints - 1])[1:]))
        model.addJoint(parent, kind(axis / np.linalg.norm(axis)), pin.exp6(random.normal(size=6)), f"joint {index}")
    for body in range(1, model.njoints):
        box = pin.Inertia.FromBox(*random.uniform(0.1, 1.0, 4))
        model.appendBodyToJoint(body, box, pin.exp6(random.normal(size=6)))
    return model


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_pinocchio(seed):
    random = np.random.default_rng(seed)
    model = random_model(random)
    data, tree = model.createData(), Tree(model)
    step, v, a = random.normal(size=(3, model.nv))
    q = pin.integrate(model, pin.neutral(model), step)
    tree.move(q, v)
    sum_momentum(tree.bodies, centroid := np.zeros((3, 3)))

    assert np.allclose(tree.inverse_dynamics(a), pin.rnea(model, data, q, v, a))
    assert np.allclose(tree.motion_axes, pin.computeJointJacobians(model, data, q).T)
    assert np.allclose(tree.bodies_to_world, [placement.homogeneous for placement in data.oMi])
    assert np.allclose(mass_matrix(tree.bodies), np.tril(pin.crba(model, data, q).T))
    momentum = pin.computeCentroidalMomentum(model, data, q, v)
    assert np.allclose(centroid, [data.com[0], data.vcom[0], momentum.angular])


def test_the_mass_matrix_keeps_its_digits_far_from_the_origin():
    model = random_model(np.random.default_rng(0))
    tree, q = Tree(model), pin.neutral(model)
    tree.move(q, np.zeros(model.nv))
    near = mass_matrix(tree.bodies)
    q[:2] = 1e5
    tree.move(q, np.zeros(model.nv))
    assert np.abs(mass_matrix(tree.bodies) - near).max() < 1e-8
