import numpy as np
import pinocchio as pin
import pytest
from pytest import approx

from surefoot.estimation.anchors import ANCHOR_SIZE, LOAD
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR, POSITION
from surefoot.estimation.odometry_drift import FOOTPRINT_SIZE, fill_pose_covariance, hold_level


@pytest.mark.parametrize(("slope", "kept"), [(0.015, 0.0), (-0.015, 0.0), (0.09, 1.0)])
def test_a_gentle_slope_is_taken_for_drift_and_a_ramp_is_kept(slope, kept):
    vectors, anchors = np.zeros((FIRST_ANCHOR + 2, 3)), np.zeros((2, ANCHOR_SIZE))
    footprints, owed = np.zeros((2, FOOTPRINT_SIZE)), 0.0
    anchors[:, LOAD] = 2.0
    for step in range(60):
        foot = step % 2
        vectors[POSITION] += 0.3, 0.0, 0.3 * slope
        vectors[FIRST_ANCHOR + foot] = vectors[POSITION]
        for _ in range(40):
            owed = hold_level(
                vectors, np.array([-1, 1] if foot else [0, -1]), anchors, footprints, 0.03, 0.7, 0.01, owed
            )
    assert vectors[POSITION, 2] == approx(kept * slope * 18, abs=0.025)


def test_the_pose_covariance_carries_the_invariant_error_to_the_position():
    root, position = np.random.default_rng(0).normal(size=(16, 16)), np.array([3.0, -2.0, 0.7])
    with_filter, without = np.zeros((2, 6, 6))
    fill_pose_covariance(root @ root.T, position, np.zeros(3), 0.7, with_filter)
    fill_pose_covariance(np.zeros((16, 16)), position, np.zeros(3), 0.7, without)
    jacobian = np.zeros((6, 16))
    jacobian[:3, :3], jacobian[:3, 12:15], jacobian[3:, :3] = -pin.skew(position), np.eye(3), np.eye(3)
    assert with_filter - without == approx(jacobian @ root @ root.T @ jacobian.T)
    assert np.linalg.eigvalsh(without).min() > 0
