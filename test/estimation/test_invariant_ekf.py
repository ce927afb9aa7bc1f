import numpy as np
import pinocchio as pin
from pytest import approx

from surefoot.estimation import invariant_ekf as ekf


def random_state(seed):
    random = np.random.default_rng(seed)
    vectors = random.normal(size=(ekf.FIRST_ANCHOR + 2, 3))
    vectors[: ekf.VELOCITY] *= 0.01
    root = random.normal(size=(vectors.size, vectors.size))
    return np.ascontiguousarray(pin.exp3(random.normal(size=3))), vectors, root @ root.T + np.eye(len(root))


def test_free_fall_with_a_steady_spin_has_its_closed_form():
    rotation, vectors = np.eye(3), np.zeros((ekf.FIRST_ANCHOR, 3))
    for _ in range(100):
        ekf.propagate(rotation, vectors, (0.3, -0.2, 1.0), (0.0, 0.0, 0.0), 0.01)
    assert rotation == approx(pin.exp3(np.array([0.3, -0.2, 1.0])))
    assert vectors[ekf.POSITION] == approx([0, 0, -9.81 / 2])


def test_the_covariance_follows_the_finite_difference_of_the_motion():
    (rotation, vectors, covariance), dt, h = random_state(0), 1e-4, 1e-6

    def moved(error):
        state = rotation.copy(), vectors.copy()
        ekf.correct(*state, error)
        ekf.propagate(*state, (0.5, 1.0, -0.3), (1.0, -2.0, 9.0), dt)
        return state

    def invariant_error(state, reference):
        turn = state[0] @ reference[0].T
        error = state[1] - reference[1]
        error[0], error[ekf.VELOCITY :] = pin.log3(turn), (state[1] - reference[1] @ turn.T)[ekf.VELOCITY :]
        return error.ravel()

    steps = h * np.eye(vectors.size)
    transition = np.array([invariant_error(moved(step), moved(0 * step)) for step in steps]).T / h
    expected = (transition @ covariance @ transition.T - covariance) / dt
    start = covariance.copy()
    ekf.propagate_covariance(rotation, vectors, covariance, np.zeros(vectors.size), dt)
    assert (covariance - start) / dt == approx(expected, abs=0.01 * abs(expected).max())


def test_one_axis_at_a_time_is_kalmans_update():
    (_, _, covariance), row = random_state(1), ekf.FIRST_ANCHOR
    innovation, error = np.array([0.1, -0.2, 0.05]), np.zeros(len(covariance))
    measure = np.eye(len(error))[3 * row : 3 * row + 3] - np.eye(len(error))[3 * ekf.POSITION : 3 * ekf.POSITION + 3]
    measure[:, -1] = lag_effects = [0.3, 0.0, -2.0]
    gain = covariance @ measure.T @ np.linalg.inv(measure @ covariance @ measure.T + 0.5 * np.eye(3))
    expected = covariance - gain @ measure @ covariance
    for axis in range(3):
        entries = 3 * row + axis, 3 * ekf.POSITION + axis
        ekf.observe_difference(covariance, error, *entries, lag_effects[axis], innovation[axis], 0.5)
    assert error == approx(gain @ innovation)
    assert covariance == approx(expected)
