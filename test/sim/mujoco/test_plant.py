from dataclasses import replace

import mujoco
import numpy as np
import pinocchio as pin
import pytest
from statue import holding_command

from surefoot import InputError, SurefootError
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant
from surefoot.sim.resting import link_frame
from surefoot.sim.solids import collision_solids

EXACT = Conditions(noise_scale=0.0, foot_sensors=True)


def run(plant, command, seconds):
    for _ in range(round(seconds / plant.conditions.control_period)):
        plant.advance(command)


def in_flight(robot, conditions=EXACT):
    plant = make_plant("mujoco", robot, conditions)
    plant.data.qpos[2] += 10.0
    mujoco.mj_forward(plant.model, plant.data)
    return plant


@pytest.fixture(params=["humanoid", "talos_reduced", "g1_29dof_rev_1_0"])
def robot(request):
    if request.param == "humanoid":
        return request.getfixturevalue("humanoid")
    return request.getfixturevalue("example_robot")(request.param)


def test_dynamics_agree_with_the_urdf(robot):
    plant = make_plant("mujoco", robot, replace(EXACT, mass_scale=1.1))
    model, data = plant.model, plant.data
    data.qpos[3:7] = [1, 0, 0, 0]
    data.qpos[7:] += np.random.default_rng(0).uniform(-0.5, 0.5, model.nv - 6)
    mujoco.mj_forward(model, data)
    inertia = np.zeros((model.nv, model.nv))
    for row, unit in zip(inertia, np.eye(model.nv), strict=True):
        mujoco.mj_mulM(model, data, row, unit)

    urdf = pin.buildModelFromXML(robot.clean_urdf, pin.JointModelFreeFlyer())
    ids = [urdf.getJointId(name) - 2 for name in robot.joint_names]
    configuration, order = pin.neutral(urdf), [*range(6), *np.add(ids, 6)]
    configuration[np.add(ids, 7)] = data.qpos[7:]
    expected = 1.1 * pin.crba(urdf, urdf.createData(), configuration)[np.ix_(order, order)]
    expected += np.diag([0] * 6 + [EXACT.rotor_inertia * robot.scale.mass] * (model.nv - 6))
    assert inertia == pytest.approx(expected, abs=1e-4)
    assert model.dof_damping == pytest.approx(urdf.damping[order])
    assert model.dof_frictionloss == pytest.approx(urdf.friction[order])


def test_held_readings_are_those_of_standing_on_the_floor(robot):
    plant = make_plant("mujoco", robot, EXACT)
    run(plant, None, 3.0)
    held, start = plant.read(), plant.truth()
    assert held.time == pytest.approx(3.0) and start.base_position == pytest.approx(robot.stance_position)
    run(plant, holding_command(robot), 1.5)
    free, end = plant.read(), plant.truth()
    assert end.sole_positions == pytest.approx(start.sole_positions, abs=2e-3)
    assert free.accel == pytest.approx(held.accel, abs=0.15)
    assert free.effort == pytest.approx(held.effort, abs=0.01 * robot.scale.weight)
    assert free.foot_wrenches == pytest.approx(held.foot_wrenches, abs=0.03 * robot.scale.weight)
    assert end.foot_wrenches[:, 2].sum() == pytest.approx(robot.scale.weight, rel=0.01)


def test_a_push_gives_its_impulse_and_no_spin(humanoid):
    plant, command = in_flight(humanoid, replace(EXACT, delay=0.0)), holding_command(humanoid)
    plant.push(np.array([300.0, 100.0, 0.0]), 0.1005)
    run(plant, command, 0.2)
    assert humanoid.scale.mass * plant.truth().com_velocity[:2] == pytest.approx([30.15, 10.05], rel=2e-3)
    assert plant.data.subtree_angmom[1] == pytest.approx(0.0, abs=0.02)


@pytest.mark.parametrize("milliseconds", [0, 2, 3, 6])
def test_a_command_acts_after_the_delay_and_is_clipped(humanoid, milliseconds):
    plant = in_flight(humanoid, replace(EXACT, control_period=0.001, delay=milliseconds / 1000))
    command = holding_command(humanoid)
    run(plant, command, 0.01)
    command.effort[0] = 1e6
    efforts = []
    for _ in range(8):
        plant.advance(command)
        efforts.append(plant.read().effort[0])
    assert efforts.index(humanoid.effort_limits[0]) == milliseconds


def test_the_drive_law_runs_at_every_physics_step(humanoid):
    plant, command = in_flight(humanoid, replace(EXACT, control_period=0.001)), holding_command(humanoid)
    command.velocity += 0.3
    plant.advance(command)
    run(plant, None, 0.02)
    before = plant.read()
    plant.advance(None)
    assert plant.read().effort == pytest.approx(plant.drives.torque(before.position, before.velocity))


def test_the_floor_carries_a_load_on_a_link(humanoid):
    plant, force = make_plant("mujoco", humanoid, EXACT), np.array([0.0, 0.0, -40.0])
    plant.load_link("r_wrist", force)
    run(plant, holding_command(humanoid), 8.0)
    truth, model = plant.truth(), humanoid.full_model
    root = pin.SE3ToXYZQUAT(pin.SE3(truth.base_rotation, truth.base_position))
    pin.framesForwardKinematics(model, data := model.createData(), np.r_[root, truth.joint_positions])
    wrist = data.oMf[link_frame(humanoid, "r_wrist")].translation
    floor = (truth.foot_wrenches[:, 3:] + np.cross(truth.sole_positions, truth.foot_wrenches[:, :3])).sum(axis=0)
    weight = np.cross(truth.com_position, [0, 0, -humanoid.scale.weight])
    assert floor + weight + np.cross(wrist, force) == pytest.approx(0.0, abs=1.0)


def test_feet_slide_at_the_set_friction(humanoid):
    plant = make_plant("mujoco", humanoid, replace(EXACT, friction=0.02))
    plant.push(np.array([0.05 * humanoid.scale.weight, 0, 0]), 1.0)
    run(plant, holding_command(humanoid), 1.0)
    assert plant.truth().com_velocity[0] == pytest.approx(0.03 * 9.81, rel=0.1)


def test_bumps_are_seeded_and_leave_the_stance_level(humanoid):
    first, again, other = (make_plant("mujoco", humanoid, Conditions(bump_height=0.03, seed=s)) for s in (1, 1, 2))
    assert np.array_equal(first.model.hfield_data, again.model.hfield_data)
    assert not np.array_equal(first.model.hfield_data, other.model.hfield_data)
    assert first.model.hfield_size[0, 2] == 0.03
    run(first, holding_command(humanoid), 0.3)
    assert first.truth().sole_positions[:, 2] == pytest.approx(0.0, abs=2e-3)


def test_a_foot_without_primitives_stands_on_its_found_sole(humanoid):
    bare = replace(humanoid, clean_urdf=humanoid.clean_urdf.replace("collision>", "unused>"))
    ankle = humanoid.full_model.frames[humanoid.feet[0].frame].parentJoint
    assert [solid.kind for solid in collision_solids(bare) if solid.joint == ankle] == ["sphere"] * 4
    plant = make_plant("mujoco", bare)
    run(plant, holding_command(bare), 0.5)
    assert plant.truth().sole_positions[:, 2] == pytest.approx(0.0, abs=2e-3)


def test_bad_input_is_refused(humanoid):
    plant, command = make_plant("mujoco", humanoid), holding_command(humanoid)
    with pytest.raises(InputError, match="not finite"):
        plant.advance(replace(command, effort=command.effort * np.nan))
    with pytest.raises(InputError, match="28 entries"):
        plant.advance(replace(command, effort=command.effort[:3]))
    with pytest.raises(InputError, match="three finite"):
        plant.push(np.array([np.inf, 0, 0]), 0.1)
    with pytest.raises(InputError, match="finite time"):
        plant.push(np.zeros(3), -1)
    with pytest.raises(InputError, match="did you mean 'r_wrist'"):
        plant.load_link("r_wrst", np.zeros(3))


def test_a_blow_up_is_an_error_and_not_a_fresh_start(humanoid, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plant, command = make_plant("mujoco", humanoid), holding_command(humanoid)
    run(plant, command, 0.02)
    plant.push(np.array([1e15, 0, 0]), 0.1)
    with pytest.raises(SurefootError, match="unstable"):
        run(plant, command, 0.1)
