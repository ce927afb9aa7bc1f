from dataclasses import replace

import numpy as np
import pytest
from statue import holding_command

from surefoot import InputError
from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.evaluation.scenarios import one_push
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

EXACT = Conditions(noise_scale=0.0, foot_sensors=True)


def run(plant, command, seconds):
    for _ in range(round(seconds / plant.conditions.control_period)):
        plant.advance(command)


def test_in_flight_it_reads_as_mujoco_does(humanoid):
    conditions, command = replace(EXACT, mass_scale=1.1, physics_step=1e-4), holding_command(humanoid)
    command.position = command.position + np.random.default_rng(0).uniform(-0.02, 0.02, len(command.position))
    rigid, soft = (make_plant(name, humanoid, conditions) for name in ("rigid", "mujoco"))
    rigid.q[2] += 10.0
    soft.data.qpos[2] += 10.0
    for plant in (rigid, soft):
        run(plant, command, 0.01)
        plant.push(np.array([300.0, 100.0, 0.0]), 1.0)
        plant.load_link("r_wrist", np.array([20.0, 0.0, 30.0]))
        run(plant, command, 0.1)
    for field, tolerance in (("position", 1e-3), ("velocity", 0.02), ("effort", 0.5), ("gyro", 0.02), ("accel", 0.1)):
        assert getattr(rigid.read(), field) == pytest.approx(getattr(soft.read(), field), abs=tolerance), field
    for field in ("base_rotation", "base_velocity", "base_angular_velocity", "com_velocity", "sole_positions"):
        assert getattr(rigid.truth(), field) == pytest.approx(getattr(soft.truth(), field), abs=0.02), field


@pytest.mark.parametrize("name", ["humanoid", "talos_reduced", "g1_29dof_rev_1_0"])
def test_standing_it_neither_sinks_nor_creeps_and_reads_as_when_held(request, name):
    robot = (
        request.getfixturevalue("humanoid") if name == "humanoid" else request.getfixturevalue("example_robot")(name)
    )
    plant = make_plant("rigid", robot, EXACT)
    held, start = plant.read(), plant.truth()
    run(plant, holding_command(robot), 0.4)
    free, end = plant.read(), plant.truth()
    assert end.sole_positions == pytest.approx(start.sole_positions, abs=2e-5)
    assert free.accel == pytest.approx(held.accel, abs=0.15)
    assert free.foot_wrenches == pytest.approx(held.foot_wrenches, abs=0.03 * robot.scale.weight)
    assert end.foot_wrenches[:, 2].sum() == pytest.approx(robot.scale.weight, rel=0.01)


def test_feet_slide_at_the_set_friction(humanoid):
    plant = make_plant("rigid", humanoid, replace(EXACT, friction=0.02, delay=0.0))
    plant.push(np.array([0.05 * humanoid.scale.weight, 0, 0]), 1.0)
    run(plant, holding_command(humanoid), 0.2)
    before = plant.truth().com_velocity[0]
    run(plant, None, 0.2)
    assert plant.truth().com_velocity[0] - before == pytest.approx(0.2 * 0.03 * 9.81, rel=0.01)


def test_bumps_are_refused(humanoid):
    with pytest.raises(InputError, match="bump_height"):
        make_plant("rigid", humanoid, Conditions(bump_height=0.01))


def test_the_controller_braces_against_30_n_s(humanoid):
    recording = run_scenario(humanoid, one_push(30.0, stepping=False), sim="rigid")
    assert scoring.survived(recording) and scoring.planted(recording)


def test_the_controller_walks_3_m_and_stops(humanoid):
    recording = run_scenario(humanoid, Scenario("walks", 12.0, (Walk(0.3, 0.4), Walk(9.3))), sim="rigid")
    assert scoring.survived(recording)
    assert scoring.distance(recording) > 3.0
