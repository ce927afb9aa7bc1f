"""The gauntlet's trials in closed loop."""

from dataclasses import replace

import numpy as np
import pytest

from surefoot.evaluation import scoring
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import Trial, moderate_round
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenarios import one_push
from surefoot.sim.conditions import Conditions


def named(trial):
    return f"{trial.family} {trial.level:g}"


@pytest.mark.parametrize(
    "trial", [Trial("push", 1.5, 90, np.pi / 2), Trial("kerb", 0.06, 91), Trial("delay", 0.04, 92)], ids=named
)
def test_the_humanoid_takes_hard_trials(humanoid, trial):
    assert Gauntlet(humanoid).run(trial).fault is None


def test_the_humanoid_settles_after_a_harder_side_push(humanoid):
    assert Gauntlet(humanoid).run(Trial("push", 2.0, 90, np.pi / 2)).fault is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["g1_29dof_rev_1_0", "talos_reduced"])
def test_public_robots_pass_nine_of_the_ten_moderate_trials(example_robot, name):
    gauntlet = Gauntlet(example_robot(name))
    faults = {trial: fault for trial in moderate_round(9) if (fault := gauntlet.run(trial).fault)}
    assert len(faults) <= 1, faults


@pytest.mark.parametrize(
    ("name", "heading", "size"),
    [("g1_29dof_rev_1_0", 0.0, 1.55), ("g1_29dof_rev_1_0", np.pi, 1.55), ("talos_reduced", 0.0, 1.54)],
)
def test_a_hard_brace_keeps_the_limbs_apart(example_robot, name, heading, size):
    robot = example_robot(name)
    scenario = one_push(size * robot.scale.ankle_limit, heading, stepping=False)
    recording = run_scenario(robot, replace(scenario, conditions=Conditions(self_collision=True)))
    assert scoring.planted(recording) and scoring.survived(recording)
    assert not recording.true("limbs_touch").any()
