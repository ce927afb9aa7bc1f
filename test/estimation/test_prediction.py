import numpy as np
import pinocchio as pin
import pytest
from pytest import approx
from states import placed, shaken

from surefoot.estimation.prediction import CommandsInFlight, Predictor


@pytest.mark.parametrize("delay", [0.0, 0.005, 0.02])
def test_the_prediction_is_the_integral_of_the_commands_in_flight(humanoid, delay):
    (sensors, base), random, period = shaken(humanoid, 3), np.random.default_rng(0), 0.002
    accelerations, in_flight = random.normal(0, 10, (30, humanoid.model.nv)), CommandsInFlight(humanoid)
    for acceleration in accelerations:
        forecast = in_flight.update(acceleration, delay, period)
    predictor = Predictor(humanoid)
    predictor.update(sensors, base, forecast)

    now, dt = placed(humanoid, sensors, base), 1e-5
    q, v = now.q.copy(), now.v.copy()
    for left in np.arange(delay - dt / 2, 0, -dt):
        v += accelerations[-1 - int(left / period)] * dt
        q = pin.integrate(humanoid.model, q, v * dt)
    assert predictor.kinematics.v == approx(v, abs=1e-6)
    assert pin.difference(humanoid.model, q, predictor.kinematics.q) == approx(0, abs=1e-4)
    assert predictor.kinematics.soles_to_odom == approx(
        placed(humanoid, predictor.sensors, predictor.base).soles_to_odom
    )
