"""One tick of the whole-body QP, checked against Pinocchio's dynamics."""

from dataclasses import replace

import daqp
import numpy as np
import pinocchio as pin
import pytest
from pytest import approx
from states import placed, shaken, sole_jacobians, stance

from surefoot.estimation.state import Contacts
from surefoot.walking.plan import Activity, Plan
from surefoot.wbc.balancer import WholeBodyBalancer
from surefoot.wbc.toes import toe_torque


def solve(robot, sensors, base, plan=None, balancer=None):
    """The command, the accelerations, and the feet's wrenches."""
    balancer = balancer or WholeBodyBalancer(robot)
    command = balancer.update(
        sensors, placed(robot, sensors, base), base, Contacts(2, len(robot.active)), plan or Plan(robot)
    )
    unknowns = balancer._unknowns
    return command, unknowns[: robot.model.nv], unknowns[robot.model.nv :].reshape(2, 6)


def test_the_torques_alone_hold_the_stance(humanoid):
    command, accelerations, wrenches = solve(humanoid, *stance(humanoid))
    assert abs(accelerations).max() < 0.2
    assert wrenches[:, 2] == approx([69 * 9.81 / 2] * 2, rel=0.01)
    assert command.position == approx(humanoid.standing_pose)


@pytest.mark.parametrize("seed", range(8))
def test_every_answer_obeys_the_equation_of_motion_and_the_limits(humanoid, seed):
    (sensors, base), plan, s = shaken(humanoid, seed, 0.03), Plan(humanoid), humanoid.settings
    k, balancer = placed(humanoid, sensors, base), WholeBodyBalancer(humanoid)
    plan.capture_point[:] = plan.pressure_centre[:] = k.com_position[:2] + np.random.default_rng(seed).normal(0, 0.3, 2)
    plan.support[0], plan.foot_positions[0] = seed % 2, k.soles_to_odom[0, :3, 3]
    _, accelerations, wrenches = solve(humanoid, sensors, base, plan, balancer)
    assert balancer.failures == 0
    torques = balancer._torques
    needed = pin.rnea(humanoid.model, humanoid.model.createData(), k.q, k.v, accelerations)
    assert needed - np.einsum("fi,fij->j", wrenches, sole_jacobians(humanoid, k.q)) == approx(
        np.r_[np.zeros(6), torques], abs=1e-6
    )
    assert (abs(torques) <= 1.0001 * humanoid.effort_limits[humanoid.active]).all()
    for wrench, heading, support in zip(wrenches, balancer._state.contacts["rotation"], plan.support, strict=True):
        (x, y, load), (roll, pitch, _) = wrench.reshape(2, 3) @ heading
        assert (load > 0) == bool(support)
        assert max(abs(x), abs(y)) <= s.friction * load + 0.1
        assert abs(pitch) <= 0.13 * load and abs(roll) <= 0.05 * load


def test_a_slow_knee_does_not_raise_its_foot_by_pointing_the_toe(humanoid):
    def pitching(robot):
        (sensors, base), plan = stance(robot), Plan(robot)
        k = placed(robot, sensors, base)
        plan.activity[0], plan.support[0], plan.foot_positions[0] = Activity.STEPPING, 0.0, k.soles_to_odom[0, :3, 3]
        plan.pressure_centre[:], plan.foot_accelerations[0, 2] = k.soles_to_odom[1, :2, 3], 30.0
        return abs(sole_jacobians(robot, k.q)[0, 4] @ solve(robot, sensors, base, plan)[1])

    slow = replace(humanoid, speed_limits=np.full(len(humanoid.joint_names), 2.0))
    loose = replace(slow, settings=replace(slow.settings, swing_tilt_share=0.0))
    assert pitching(slow) < 0.6 * pitching(loose)


def test_both_solvers_give_the_same_torques(humanoid):
    other = replace(humanoid, settings=replace(humanoid.settings, solver="osqp"))
    efforts = [solve(robot, *stance(robot))[0].effort for robot in (humanoid, other)]
    assert efforts[0] == approx(efforts[1], abs=1.0)


@pytest.mark.parametrize("joint", ["l_elbow", "waist_pitch", "r_knee"])
def test_a_joint_past_its_limit_is_brought_back(humanoid, joint):
    (sensors, base), index = stance(humanoid), humanoid.joint_names.index(joint)
    sensors.position[index] = humanoid.lower_limits[index] - 0.15
    balancer = WholeBodyBalancer(humanoid)
    _, accelerations, _ = solve(humanoid, sensors, base, balancer=balancer)
    assert balancer.failures == 0
    assert accelerations[6 + list(humanoid.active).index(index)] > 5


@pytest.mark.parametrize("nonsense", [np.nan, 2e9])
def test_a_solver_that_lies_is_refused_and_the_next_tick_recovers(humanoid, monkeypatch, nonsense):
    balancer = WholeBodyBalancer(humanoid)
    sound = solve(humanoid, *stance(humanoid), balancer=balancer)[0].effort.copy()
    with monkeypatch.context() as patch:
        answer = np.full(len(humanoid.active), nonsense), 0.0, 1, {"iterations": 1, "lam": np.zeros(1)}
        balancer._solver.reset()
        patch.setattr(daqp, "solve", lambda *_, **__: answer)
        assert solve(humanoid, *stance(humanoid), balancer=balancer)[0].effort == approx(sound)
    assert balancer.failures == 1
    assert solve(humanoid, *stance(humanoid), balancer=balancer)[0].effort == approx(sound)
    assert balancer.failures == 0


def test_a_toe_bears_all_the_load_at_its_tip_and_none_at_the_heel():
    assert toe_torque(load=100, pitch=-13, hinge=0.07, half_length=0.13) == approx(6)
    assert toe_torque(load=100, pitch=13, hinge=0.07, half_length=0.13) == approx(0)
    assert toe_torque(load=100, pitch=13, hinge=-0.07, half_length=0.13) == approx(-6)
