import numpy as np
import pytest
from pytest import approx

from surefoot import Controller
from surefoot.estimation.actuators import FRICTION, LOAD, ROTOR, SURE_ROTOR
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Load, Scenario, Walk
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws


def learnt(robot, conditions, seconds, *events):
    controller = Controller(robot)
    run_scenario(robot, Scenario("", seconds, events, conditions=conditions), controller=controller)
    return controller._tick.contacts.actuators


@pytest.mark.parametrize("seed", [1, 2])
def test_a_few_steps_show_the_friction_and_the_rotors(humanoid, seed):
    conditions = Conditions.real(seed)
    found, true = learnt(humanoid, conditions, 3.0, Walk(0.1, 0.6)), draw_flaws(humanoid, conditions).actuators
    legs = np.concatenate([foot.joints for foot in humanoid.feet])
    assert np.median(found[FRICTION, legs] / true.friction[humanoid.active[legs]]) == approx(1, abs=0.3)
    assert np.median(found[ROTOR, legs] / true.rotor_inertia[humanoid.active[legs]]) == approx(1, abs=0.35)
    assert (found[SURE_ROTOR] < 2 * true.rotor_inertia[humanoid.active]).all()  # gains are stable up to three times


def test_motors_without_friction_or_rotors_are_not_given_any(humanoid):
    found = learnt(humanoid, Conditions(rotor_inertia=0.0), 2.5, Walk(0.1, 0.6))
    efforts = humanoid.effort_limits[humanoid.active]
    assert (found[FRICTION] < 0.005 * efforts).all() and (found[SURE_ROTOR] < 2e-5 * efforts).all()


def test_a_weight_in_the_hand_is_borne_by_its_arm(humanoid):
    hand = next(
        f.name
        for f in humanoid.model.frames
        if humanoid.model.names[f.parentJoint] == "l_elbow" and f.placement.translation.any()
    )
    found = learnt(humanoid, Conditions(), 1.5, Load(0.1, hand, np.array([0.0, 0.0, -30.0])))
    names = [humanoid.joint_names[joint] for joint in humanoid.active]
    assert abs(found[LOAD, names.index("l_elbow")]) > 1.0 > 5 * abs(found[LOAD, names.index("r_elbow")])
