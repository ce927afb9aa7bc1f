import numpy as np
import pytest

from surefoot.safety.clock import ControlClock


def steps(stamps):
    clock = ControlClock()
    return np.array([clock.advance(stamp) for stamp in stamps])


@pytest.mark.parametrize("start", [0.0, -5.0, 1.8e9])
@pytest.mark.parametrize("period", [0.001, 0.002, 0.005])
def test_follows_sound_stamps(start, period):
    assert steps(start + period * np.arange(100))[1:] == pytest.approx(period, abs=1e-6)


@pytest.mark.parametrize("jump", [-1e9, -3.0, -0.01, 0.5, 1.8e9])
def test_a_jump_takes_one_period(jump):
    stamps = 0.005 * np.arange(100)
    stamps[50:] += jump
    assert steps(stamps)[1:] == pytest.approx(0.005, abs=1e-6)


@pytest.mark.parametrize("stuck_at", [0.098, np.nan, np.inf])
def test_stuck_stamps_are_not_counted_twice(stuck_at):
    stamps = 0.002 * np.arange(100)
    stamps[50:60] = stuck_at
    assert steps(stamps) == pytest.approx(0.002)


def test_lost_readings_keep_their_time():
    assert steps([0.0, 0.002, 0.004, 0.014, 0.016]) == pytest.approx([0.002, 0.002, 0.002, 0.01, 0.002])


def test_a_coarse_clock_gives_the_true_period():
    assert steps(0.01 * (np.arange(1000) // 10))[-100:] == pytest.approx(0.001, rel=0.01)


def test_jitter_does_not_add_up():
    stamps = 0.002 * (np.arange(2000) + np.random.default_rng(0).uniform(-0.49, 0.49, 2000))
    assert steps(stamps).sum() == pytest.approx(4.0, abs=0.01)


def test_any_stamps_give_small_positive_steps():
    random = np.random.default_rng(1)
    stamps = random.choice([0.0, 1e-12, 0.01, 0.04, -1.0, 1e308, -1e308, np.nan, np.inf], 5000).tolist()
    assert steps(stamps).min() > 0.0 and steps(stamps).max() <= 0.05


def test_a_stall_after_the_first_reading_does_not_stretch_later_steps():
    assert steps(np.r_[0.0, 0.025 + 0.001 * np.arange(50)])[2:] == pytest.approx(0.001)
