from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from hexapods import hexapod

from surefoot.centipede.forces import EFFORT_SHARE, ForceDistribution
from surefoot.dynamics.tree import Tree
from surefoot.wbc.gains import unit_damping


def problem(robot, seed, shake, offset=0.0):
    """A bent body with some feet up: the force it needs, its axes, the contact points, their support and Jacobian."""
    random, model, tree = np.random.default_rng(seed), robot.model, Tree(robot.model)
    q = np.r_[robot.stance_position + [offset, offset, 0], 0, 0, 0, 1, random.normal(0, 0.1, model.nv - 6)]
    tree.move(q, np.zeros(model.nv))
    data, frames = model.createData(), [foot.frame for foot in robot.feet]
    jacobian = np.vstack([pin.computeFrameJacobian(model, data, q, f, pin.LOCAL_WORLD_ALIGNED)[:3] for f in frames])
    support = np.resize([1.0, 0.0, 0.5, 1.0, 0.0, 1.0, 1.0], len(frames))
    points = tree.to_world(tree.mounts_of(frames))[:, :3, 3].copy()
    acceleration = shake * np.r_[random.normal(size=3), random.normal(0, 0.2, model.nv - 3)]
    return tree.inverse_dynamics(acceleration), tree.motion_axes, points, support, jacobian


@pytest.mark.parametrize("offset", [0.0, 1000.0])
def test_the_sweeps_find_the_dense_optimum(centipede, offset):
    needed, axes, points, support, jacobian = problem(centipede, 0, 0.3, offset)
    distribution = ForceDistribution(centipede)
    torques = distribution.solve(needed, axes, points, support)

    rows = [*range(6), *(6 + i for i, name in enumerate(centipede.joint_names) if "spine" in name)]
    ease, grip = np.outer(support, [0.3, 0.3, 1.0]).ravel(), jacobian.T[rows]
    softness = (EFFORT_SHARE * 18.0 / (centipede.scale.weight / 8)) ** 2
    dense = ease * (grip.T @ np.linalg.solve(grip * ease @ grip.T + np.diag([0] * 6 + [softness] * 7), needed[rows]))
    assert distribution.passes == 1
    assert np.allclose(distribution.forces.ravel(), dense, atol=1e-3)
    assert np.allclose(torques, needed - jacobian.T @ dense, atol=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_forces_keep_within_friction_and_torque_whatever_is_asked(centipede, seed):
    weak = replace(centipede, effort_limits=0.35 * centipede.effort_limits)
    needed, axes, points, support, jacobian = problem(weak, seed, 5.0)
    distribution = ForceDistribution(weak)
    torques = distribution.solve(needed, axes, points, support)
    forces, legs = distribution.forces, np.concatenate([foot.joints for foot in weak.feet])

    assert (np.hypot(*forces.T[:2]) <= weak.settings.friction * forces[:, 2] + 1e-9).all()
    assert not forces[support == 0].any()
    assert np.allclose(torques, needed - jacobian.T @ forces.ravel())
    assert (abs(torques[6 + legs]) <= EFFORT_SHARE * weak.effort_limits[legs] + 1e-9).all()


def test_other_feet_take_over_from_a_weak_leg(centipede):
    limits = centipede.effort_limits.copy()
    limits[centipede.feet[6].joints] = 0.5
    needed, axes, points, support, _ = problem(centipede, 0, 0.0)
    distribution = ForceDistribution(replace(centipede, effort_limits=limits))
    torques = distribution.solve(needed, axes, points, support)
    assert 0 < distribution.forces[6, 2] < 0.5 * distribution.forces[5, 2]
    assert abs(torques[:6]).max() < 1e-3


def test_gains_from_short_stretches_bound_the_whole_body(centipede):
    model, damping = centipede.model, unit_damping(centipede)
    mobility = np.linalg.inv(pin.crba(model, model.createData(), pin.neutral(model)))[6:, 6:]
    assert 0.5 < np.linalg.eigvalsh(mobility * np.outer(damping, damping) ** 0.5).max() < 1.15


@pytest.mark.parametrize("root", [1, 3])
def test_the_torques_balance_a_body_whose_root_is_not_its_head(tmp_path, root):
    robot = hexapod(tmp_path, hips=[(-0.2 * pair, 0.05, np.pi / 2) for pair in range(4)], root_segment=root)
    needed, axes, points, support, jacobian = problem(robot, 0, 0.3)
    distribution = ForceDistribution(robot)
    torques = distribution.solve(needed, axes, points, support)
    assert np.allclose(torques, needed - jacobian.T @ distribution.forces.ravel(), atol=1e-4)
    assert abs(torques[:6]).max() < 1e-3
