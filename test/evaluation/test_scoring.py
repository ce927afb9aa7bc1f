from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest

from surefoot.evaluation import scoring
from surefoot.evaluation.recording import Estimate, Recording
from surefoot.evaluation.scenario import Scenario
from surefoot.sim.conditions import Conditions
from surefoot.sim.resting import at_rest


@pytest.fixture
def record(humanoid):
    """Makes a recording at rest, 10 samples a second, but for each sample's given changes."""
    rest = at_rest(humanoid, Conditions())[1]
    estimate = Estimate(rest.base_position, np.array([0.03, 0.04, 0]), rest.foot_wrenches[:, :3] * 1.1, np.ones(3))

    def make(*changes):
        recording = Recording(humanoid, Scenario("test", 1.0))
        for index, change in enumerate(changes):
            recording.add(replace(rest, time=index / 10, **change), estimate)
        return recording

    make.rest = rest
    return make


@pytest.mark.parametrize(
    ("move", "planted"), [((0.14, 0, 0), True), ((0, 0.16, 0), False), ((0, 0, 0.07), True), ((0, 0, 0.09), False)]
)
def test_a_foot_that_comes_back_still_counts_as_moved(record, move, planted):
    soles = record.rest.sole_positions + 0.26 * np.array([move, (0, 0, 0)])
    assert scoring.planted(record({}, {"sole_positions": soles}, {})) == planted


def test_survival_needs_upright_and_rest_at_the_end(record):
    moving, low = {"com_velocity": np.array([0.1, 0, 0])}, {"com_position": 0.7 * record.rest.com_position}
    assert scoring.survived(record(moving, low, {}, {}, {}))
    assert not scoring.survived(record({}, {}, moving, {}))
    assert not scoring.survived(record({}, {}, low))
    assert not scoring.survived(record({}, {"base_rotation": pin.rpy.rpyToMatrix(0, 0.6, 0)}))
    assert scoring.fell(record({}, {"com_position": np.full(3, np.nan)}))


def test_turning_counts_past_a_full_turn(record):
    recording = record(*({"base_rotation": pin.rpy.rpyToMatrix(0, 0, yaw)} for yaw in range(9)))
    assert scoring.turned(recording) == pytest.approx(8.0)


def test_errors_of_the_estimates(record):
    recording = record({}, {}, {"com_position": record.rest.com_position + [3, 4, 0.1]})
    assert scoring.distance(recording) == pytest.approx(5.0)
    assert scoring.velocity_error(recording) == pytest.approx(0.05)
    assert scoring.ground_force_error(recording) == pytest.approx(0.1)
    assert scoring.estimated_impulse(recording) == pytest.approx(0.2 * np.sqrt(2))


def test_steps_are_counted_as_they_land(record):
    left, right = ({"sole_positions": record.rest.sole_positions + [[0, 0, z], [0, 0, 0.05 - z]]} for z in (0.05, 0))
    assert scoring.step_count(record({}, left, left, {}, right, {}, left)) == 2
