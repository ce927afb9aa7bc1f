"""The verdict on one joint, from made-up windows."""

from math import exp

import numpy as np
import pytest

from surefoot.safety import motion_check as check


def windows_until_blamed(sound, opposed):
    """A hip yaw turns at 0.5 rad/s. The gyro first agrees, and then reads the opposite."""
    chain, screws, keep = np.zeros((check.CHAIN_ROWS, 1)), np.zeros((7, 6)), exp(-check.WINDOW / check.MEAN_TIME)
    chain[check.SIDE], chain[check.RATE], screws[6, 5] = 1.0, 0.5, 1.0
    for window in range(sound + opposed):
        chain[check.LEG_PRODUCT : check.LEG_PRODUCT + 4] *= keep
        check.follow_leg(screws, np.array([0]), 1.0, (0.0, 0.0, float(window >= sound)), 1 - keep, chain)
        if check.judge_chain(chain, check.LEG_PRODUCT, 1.5 * check.LEAST_WINDOWS, check.UNEXPLAINED) == 0:
            return window - sound
    return None


def test_a_joint_that_was_never_right_is_blamed_at_once():
    assert windows_until_blamed(0, 200) < 10


def test_a_little_credit_is_used_up():
    assert 20 <= windows_until_blamed(30, 200) < 60


def test_a_spinning_foot_does_not_discredit_a_proven_joint():
    assert windows_until_blamed(60, 500) is None


@pytest.mark.parametrize(("credit", "blamed"), [(0.0, 2), (check.PROOF, -1)])
def test_nor_the_gyro_that_proved_it(credit, blamed):
    statistics, chain = np.zeros((2, check.STATISTICS_ROWS, 3)), np.zeros((check.CHAIN_ROWS, 1))
    chain[check.YAWS], chain[check.LEG_PRODUCT - 1] = 1.0, credit
    gyro = statistics[check.GYRO]
    gyro[:3] = np.diag([0.1, 0.1, -0.1])
    gyro[check.MEASURED_SQUARES] = gyro[check.EXPECTED_SQUARES] = 0.1
    gyro[check.MISSES, 2] = 15.0
    assert check.judge_gyro(statistics, chain, 0.8)[0] == blamed
