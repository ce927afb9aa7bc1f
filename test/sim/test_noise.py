import numpy as np
import pytest

from surefoot.sim.conditions import Conditions
from surefoot.sim.noise import SensorNoise
from surefoot.sim.resting import at_rest


def test_noise_and_biases_are_the_standard_ones(humanoid):
    exact, noise = at_rest(humanoid, Conditions())[0], SensorNoise(humanoid, Conditions())
    readings = [noise.add(exact) for _ in range(4000)]
    standard = {
        "position": (1e-4, 0),
        "velocity": (5e-3, 0),
        "effort": (0.002 * 69, 0),
        "gyro": (3e-3, 2e-3),
        "accel": (0.05, 0.02),
    }
    for name, (spread, bias) in standard.items():
        errors = np.array([getattr(reading, name) for reading in readings]) - getattr(exact, name)
        assert errors.std(axis=0) == pytest.approx(spread, rel=0.06), name
        assert abs(errors.mean(axis=0)) == pytest.approx(bias, abs=0.07 * spread), name
    assert readings[0].foot_wrenches is None


def test_the_seed_decides_the_noise(humanoid):
    exact = at_rest(humanoid, Conditions())[0]
    first, again, other = (SensorNoise(humanoid, Conditions(seed=seed)).add(exact).gyro for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


def test_sensors_can_be_removed_and_added(humanoid):
    conditions = Conditions(torque_sensors=False, foot_sensors=True)
    reading = SensorNoise(humanoid, conditions).add(at_rest(humanoid, conditions)[0])
    assert reading.effort is None and reading.foot_wrenches.shape == (2, 6)
