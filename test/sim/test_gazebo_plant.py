"""The plant in real Gazebo, against mechanics and against MuJoCo."""

import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import psutil
import pytest
from bodies import Body, variant
from installed import needs_gazebo
from statue import holding_command

from surefoot import SurefootError
from surefoot.sim.plant import Conditions, make_plant

pytestmark = needs_gazebo

EXACT = Conditions(noise_scale=0.0, foot_sensors=True)


def started(robot, conditions=EXACT, sim="gazebo"):
    return closing(make_plant(sim, robot, conditions))


def run(plant, command, seconds):
    for _ in range(round(seconds / plant.conditions.control_period)):
        plant.advance(command)


@pytest.fixture(params=["humanoid", "talos_reduced", "g1_29dof_rev_1_0", "toes", "variant"])
def robot(request, tmp_path):
    if request.param == "humanoid":
        return request.getfixturevalue("humanoid")
    if request.param in ("toes", "variant"):
        return (Body().with_toes() if request.param == "toes" else variant(3)).load(tmp_path)
    return request.getfixturevalue("example_robot")(request.param)


def test_held_readings_are_those_of_standing_on_the_floor(robot):
    with started(robot) as plant:
        run(plant, None, 3.0)
        held, start = plant.read(), plant.truth()
        run(plant, holding_command(robot), 0.4)
        free, end = plant.read(), plant.truth()
    assert start.base_position == pytest.approx(robot.stance_position)
    assert end.sole_positions == pytest.approx(start.sole_positions, abs=2e-3)
    assert free.accel == pytest.approx(held.accel, abs=0.15)
    assert free.foot_wrenches[:, :3].sum(axis=0) == pytest.approx(
        held.foot_wrenches[:, :3].sum(axis=0), abs=0.03 * robot.scale.weight
    )
    assert end.foot_wrenches[:, 2].sum() == pytest.approx(robot.scale.weight, rel=0.02)


def test_a_push_gives_its_impulse_and_no_spin(humanoid):
    with started(humanoid, replace(EXACT, delay=0.0)) as plant:
        command = replace(holding_command(humanoid), effort=np.zeros(28))
        plant.push(np.array([0.0, 0.0, 5 * humanoid.scale.weight]), 0.1)
        run(plant, command, 0.1)
        before = plant.truth()
        plant.push(np.array([300.0, 100.0, 0.0]), 0.1005)
        run(plant, command, 0.2)
        after = plant.truth()
    impulse = humanoid.scale.mass * (after.com_velocity - before.com_velocity)
    assert impulse == pytest.approx([30.15, 10.05, -0.2 * humanoid.scale.weight], rel=5e-3)
    assert after.base_angular_velocity == pytest.approx(0.0, abs=0.1)


def test_sensors_and_truth_agree_with_mujoco_under_a_push_and_a_load(humanoid):
    runs = []
    for sim in ("gazebo", "mujoco"):
        with started(humanoid, sim=sim) as plant:
            plant.load_link("r_wrist", np.array([0.0, 0.0, -30.0]))
            plant.push(np.array([40.0, 30.0, 0.0]), 0.5)
            samples = []
            for _ in range(200):
                plant.advance(holding_command(humanoid))
                sensors, truth = plant.read(), plant.truth()
                floor = sensors.foot_wrenches.sum(axis=0) / humanoid.scale.weight
                samples.append([sensors.gyro, sensors.accel / 9.81, floor[:3], floor[3:], truth.base_velocity])
            runs.append(np.mean(samples[100:], axis=0))
    assert runs[0] == pytest.approx(runs[1], abs=0.015)


def test_feet_slide_at_the_set_friction(humanoid):
    with started(humanoid, replace(EXACT, friction=0.02)) as plant:
        plant.push(np.array([0.05 * humanoid.scale.weight, 0, 0]), 0.5)
        run(plant, holding_command(humanoid), 0.5)
        assert plant.truth().com_velocity[0] == pytest.approx(0.5 * 0.03 * 9.81, rel=0.1)


def test_two_worlds_at_once_repeat_each_other_exactly(humanoid):
    command, random = holding_command(humanoid), np.random.default_rng(0)
    with started(humanoid) as first, started(humanoid) as second:
        for _ in range(150):
            shaken = replace(command, effort=command.effort + random.normal(0, 5, 28))
            for plant in (first, second):
                plant.advance(shaken)
        assert first.read().velocity == pytest.approx(second.read().velocity, abs=1e-9)


def test_a_dead_server_is_an_error(humanoid):
    with started(humanoid) as plant:
        run(plant, holding_command(humanoid), 0.01)
        plant.server.process.kill()
        with pytest.raises(SurefootError, match="Gazebo ended with status -9"):
            run(plant, holding_command(humanoid), 0.01)


def test_the_server_dies_with_a_killed_simulator():
    code = (
        "import surefoot; from surefoot.sim.plant import make_plant;"
        "plant = make_plant('gazebo', surefoot.Robot.load('humanoid'));"
        "print(plant.server.process.pid, flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        server = psutil.Process(int(owner.stdout.readline()))
        owner.kill()
    _, alive = psutil.wait_procs([server], timeout=5)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
