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

from surefoot import Command, SurefootError
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.plant import GazeboPlant
from surefoot.sim.plant import make_plant
from surefoot.wbc.gains import resting_damping

pytestmark = [needs_gazebo, pytest.mark.slow]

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


def test_a_spinning_flight_reads_as_in_mujoco(humanoid):
    """In the air, where the engines' different contact models play no part."""
    command, ends = replace(holding_command(humanoid), effort=np.zeros(28)), []
    for sim in ("gazebo", "mujoco"):
        with started(humanoid, sim=sim) as plant:
            plant.push(np.array([0.0, 0.0, 3 * humanoid.scale.weight]), 0.3)
            plant.load_link("r_wrist", np.array([60.0, 40.0, -30.0]))
            run(plant, command, 0.25)
            sensors, truth = plant.read(), plant.truth()
            ends.append([sensors.gyro, sensors.accel, truth.base_velocity, truth.base_angular_velocity])
    for gazebo, mujoco in zip(*ends, strict=True):
        assert np.linalg.norm(mujoco) > 1.0
        assert np.linalg.norm(gazebo - mujoco) < 0.05 * np.linalg.norm(mujoco)


def test_the_floor_balances_a_steady_push(humanoid):
    force, floors = np.array([20.0, 30.0, -100.0]), []
    with started(humanoid, replace(EXACT, control_period=0.001, delay=0.0)) as plant:
        plant.push(force, 10.0)
        for _ in range(800):
            plant.advance(holding_command(humanoid))
            truth = plant.truth()
            forces, levers = truth.foot_wrenches[:, :3], truth.sole_positions - truth.com_position
            floors.append([forces.sum(axis=0), (truth.foot_wrenches[:, 3:] + np.cross(levers, forces)).sum(axis=0)])
    impulse = 0.8 * (np.mean(floors, axis=0)[0] + force - [0, 0, humanoid.scale.weight])
    assert impulse == pytest.approx(humanoid.scale.mass * truth.com_velocity, abs=0.3)
    assert np.mean(floors, axis=0)[1] == pytest.approx(0.0, abs=1.5)


def test_feet_slide_at_the_set_friction(humanoid):
    with started(humanoid, replace(EXACT, friction=0.02)) as plant:
        plant.push(np.array([0.05 * humanoid.scale.weight, 0, 0]), 0.5)
        run(plant, holding_command(humanoid), 0.5)
        assert plant.truth().com_velocity[0] == pytest.approx(0.5 * 0.03 * 9.81, rel=0.1)


def test_a_robot_in_damping_falls_and_lies_on_the_floor(humanoid):
    zeros = np.zeros(28)
    with started(humanoid) as plant:
        run(plant, Command(zeros, zeros, zeros, zeros, resting_damping(humanoid)), 2.5)
        truth = plant.truth()
    assert 0.0 < truth.com_position[2] < 0.5 * humanoid.scale.com_height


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


def test_a_robot_that_is_removed_from_the_world_is_an_error(humanoid):
    with closing(GazeboPlant(humanoid, EXACT)) as plant, pytest.raises(SurefootError, match="removed"):
        kinds = "--reqtype", "gz.msgs.Entity", "--reptype", "gz.msgs.Boolean", "--timeout", "30000"
        request = "-s", "/world/surefoot/remove", "--req", 'name: "humanoid", type: MODEL'
        plant.server.start(str(plant.server.gazebo.program), "service", *kinds, *request)
        run(plant, holding_command(humanoid), 60.0)


def test_running_ahead_changes_nothing_under_real_conditions(humanoid):
    command, readings = holding_command(humanoid), []
    for ahead in (False, True):
        with started(humanoid, Conditions.real(1)) as plant:
            plant.push(np.array([100.0, 0.0, 0.0]), 0.05)
            for tick in range(60):
                if ahead:
                    plant.run_ahead()
                plant.advance(replace(command, effort=command.effort + 5 * np.sin(tick)))
            readings.append(plant.read())
            assert plant.truth().foot_wrenches[:, 2].sum() == pytest.approx(1.08 * humanoid.scale.weight, rel=0.3)
    assert readings[0].velocity == pytest.approx(readings[1].velocity, abs=1e-9)


@pytest.mark.parametrize("self_collision", [False, True])
def test_legs_pass_through_each_other_only_without_self_collision(humanoid, self_collision):
    command = replace(holding_command(humanoid), effort=np.zeros(28), position=humanoid.standing_pose.copy())
    rolls = [humanoid.joint_names.index(f"{side}_hip_roll") for side in "lr"]
    command.position[rolls] = -0.3, 0.3
    with started(humanoid, replace(EXACT, self_collision=self_collision)) as plant:
        plant.push(np.array([0.0, 0.0, 2 * humanoid.scale.weight]), 1.0)
        run(plant, holding_command(humanoid), 0.1)
        for share in np.linspace(0.0, 1.0, 150):
            plant.advance(replace(command, position=share * command.position + (1 - share) * humanoid.standing_pose))
        left, right = plant.truth().sole_positions[:, 1]
    assert (left > right) == self_collision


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
