from dataclasses import replace

import numpy as np
import pytest

from surefoot.evaluation import scoring
from surefoot.evaluation.reports.demo import demo_report
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenarios import make_scenario
from surefoot.sim.resting import at_rest


@pytest.fixture(scope="module")
def recording(humanoid):
    return run_scenario(humanoid, make_scenario("towel", humanoid))


def test_the_humanoid_lifts_shakes_and_lays_down_the_towel_with_planted_feet(recording):
    outcome = recording.scenario.props[0].outcome()
    assert scoring.survived(recording) and scoring.planted(recording)
    assert outcome.held and outcome.clearance > 0.02 and outcome.hem_travel > 0.15 and outcome.flat


def test_the_hands_carry_its_weight_while_it_is_aloft(recording):
    towel = recording.scenario.props[0]
    aloft = [sample for sample in towel.samples if sample.positions[..., 2].min() > towel.table_height + 0.01]
    pull = np.mean([sample.forces[:, 2].sum() for sample in aloft])
    assert pull == pytest.approx(-9.81 * towel.cloth.mass, rel=0.1)


def test_the_report_shows_it(recording):
    report = demo_report(recording, "mujoco")
    assert "laid down flat" in report and "<h2>The towel</h2>" in report and "shakes it" in report


def test_hands_that_never_get_there_take_nothing(humanoid):
    scenario = make_scenario("towel", humanoid)
    towel, standing = scenario.props[0], at_rest(humanoid, scenario.conditions)[1]
    loads = [load for time in np.arange(0, 2.5, 0.1) for load in towel.update(replace(standing, time=time))]
    assert loads and not np.any([load.force for load in loads]) and not towel.outcome().held
