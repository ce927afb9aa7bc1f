import numpy as np
import pytest

from surefoot.dynamics.equation import constrained_response


def random_system(constraints, seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(10, 10))
    shapes = (constraints, 10), (10, 3), (constraints, 3)
    return root @ root.T + np.eye(10), *(rng.normal(size=shape) for shape in shapes)


@pytest.mark.parametrize("constraints", [0, 1, 6, 10])
def test_both_equations_hold(constraints):
    mass, jacobian, forces, targets = random_system(constraints, seed=constraints)
    accelerations, constraint_forces = constrained_response(mass, jacobian, forces, targets, 0.0)
    np.testing.assert_allclose(mass @ accelerations, forces + jacobian.T @ constraint_forces, atol=1e-8)
    np.testing.assert_allclose(jacobian @ accelerations, targets, atol=1e-8)


def test_two_equal_supports_share_the_weight():
    mass, weight = np.array([[2.0]]), np.array([[-19.62]])
    accelerations, forces = constrained_response(mass, np.ones((2, 1)), weight, np.zeros((2, 1)), 1e-9)
    np.testing.assert_allclose(forces, 9.81, rtol=1e-6)
    np.testing.assert_allclose(accelerations, 0, atol=1e-6)
