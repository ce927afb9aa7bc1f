"""At 1 kHz, plans that are merely due are made after the command."""

import numpy as np

from surefoot import Controller
from surefoot.evaluation.scoring import upright
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant
from surefoot.walking.planner import BipedPlanner


def test_it_walks_as_far_with_few_plans_before_a_command(humanoid, monkeypatch):
    replan, answered, plans = BipedPlanner._replan, [False], []
    monkeypatch.setattr(BipedPlanner, "_replan", lambda *arguments: (plans.append(answered[0]), replan(*arguments)))

    def distance(period):
        plant, controller = make_plant("mujoco", humanoid, Conditions(control_period=period)), Controller(humanoid)
        controller.walk(0.6)
        plans.clear()
        while plant.time < 2.0:
            answered[0] = False
            command = controller._answer(plant.read())
            answered[0], used = True, controller._tick.plan.data.copy()
            controller._pipeline.follow_up()
            assert np.array_equal(controller._tick.plan.data, used)  # it is recorded only now
            plant.advance(command)
        assert upright(humanoid, plant.truth()) and 240 < len(plans) < 270
        return plant.truth().com_position[0]

    usual = distance(0.002)
    assert not any(plans)
    assert abs(distance(0.001) - usual) < 0.05 < usual and np.mean(plans) > 0.95
