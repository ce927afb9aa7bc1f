from dataclasses import replace

import pytest
from pytest import approx

from surefoot import Controller
from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario
from surefoot.sim.conditions import Conditions


def delay_after_standing(robot, conditions):
    controller = Controller(robot)
    assert scoring.planted(run_scenario(robot, Scenario("", 0.8, conditions=conditions), controller=controller))
    return controller._tick.forecast.delay[0]


@pytest.mark.parametrize(
    ("delay", "period"), [(0.0, 0.002), (0.01, 0.002), (0.04, 0.002), (0.02, 0.005), (0.013, 0.001)]
)
def test_standing_is_enough_to_measure_the_delay(humanoid, delay, period):
    measured = delay_after_standing(humanoid, Conditions.real(7, delay=delay, control_period=period))
    assert delay - 1e-6 <= measured <= delay + 0.0051  # the torque's own lag of 3 ms counts too


def test_without_measured_torques_only_the_setting_tells_the_delay(humanoid):
    conditions = Conditions(delay=0.006, torque_sensors=False)
    assert delay_after_standing(humanoid, conditions) == 0
    told = replace(humanoid, settings=replace(humanoid.settings, delay=0.006))
    assert delay_after_standing(told, conditions) == approx(0.006)
