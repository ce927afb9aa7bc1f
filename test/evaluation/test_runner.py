import numpy as np
import pytest
from statue import Statue

from surefoot import InputError
from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Reach, Scenario, Walk
from surefoot.evaluation.scenarios import make_scenario, one_push


class Marker:
    def update(self, truth):
        self.point = truth.com_position
        return [Reach(truth.time, "r_wrist", self.point)] if truth.time == 0 else []

    def surface(self):
        return self.point.reshape(1, 1, 3)


def test_events_happen_once_and_on_time(humanoid):
    statue = Statue(humanoid)
    scenario = Scenario("test", 0.5, (Walk(0.3, 0.1), Push.of(0.1, 5.0, np.pi / 2), Walk(9.0)), props=(Marker(),))
    recording = run_scenario(humanoid, scenario, controller=statue)
    assert statue.calls == [(0.0, "r_wrist"), (0.298, (0.1, 0.0, 0.0))]
    assert recording.true("time") == pytest.approx(np.arange(51) / 100)
    assert 0.01 * recording.true("push").sum(axis=0) == pytest.approx([0, 5, 0])
    assert len(recording.events) == 2
    assert np.array(recording.surfaces).reshape(-1, 3) == pytest.approx(recording.true("com_position"))


def test_a_statue_survives_a_nudge_and_falls_from_a_shove(humanoid):
    nudged, shoved = (run_scenario(humanoid, one_push(impulse), controller=Statue(humanoid)) for impulse in (2, 80))
    assert scoring.survived(nudged) and scoring.planted(nudged)
    assert scoring.fell(shoved) and not scoring.survived(shoved)
    assert shoved.truths[-1].time < 2.0


def test_pushes_scale_with_the_robot(humanoid):
    (brace,), (step,) = (make_scenario(name, humanoid).events for name in ("brace", "step"))
    assert brace.impulse == pytest.approx(0.7 * humanoid.scale.ankle_limit)
    assert step.impulse == pytest.approx(0.3 * 69 * np.sqrt(9.81 * humanoid.scale.com_height))


def test_unknown_scenario_offers_the_near_one(humanoid):
    with pytest.raises(InputError, match="did you mean 'walk'"):
        make_scenario("wakl", humanoid)
