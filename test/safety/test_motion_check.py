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


@pytest.mark.parametrize("sound", [100, 5000])
def test_a_foot_that_spins_for_a_moment_does_not_discredit_a_proven_joint(sound):
    assert windows_until_blamed(sound, 75) is None
    assert windows_until_blamed(sound, 200) <= check.MOST_CREDIT
