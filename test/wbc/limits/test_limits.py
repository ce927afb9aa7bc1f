"""Each limit's rows, against the set that they stand for."""

import re
from math import cos, pi, sin

import numpy as np
import pinocchio as pin
import pytest
from bodies import Body
from pytest import approx
from scipy.optimize import linprog, minimize
from states import placed, stance

from surefoot import Robot
from surefoot.dynamics.contact import ContactMode
from surefoot.estimation.actuators import DAMPING, FRICTION
from surefoot.model.neighbours import free_ranges
from surefoot.walking.plan import Activity, Plan
from surefoot.wbc.formulation import Bounds
from surefoot.wbc.limits.contact import ContactLimit
from surefoot.wbc.limits.self_collision import SelfCollisionLimit, nearest_points
from surefoot.wbc.limits.torque import TorqueLimit
from surefoot.wbc.ranges import working_ranges
from surefoot.wbc.solvers.problem import UNBOUNDED
from surefoot.wbc.state import State


def state_of(robot, plan=None, positions=None, speeds=None):
    sensors, base = stance(robot)
    for values, into in ((positions, sensors.position), (speeds, sensors.velocity)):
        for name, value in (values or {}).items():
            into[robot.joint_names.index(name)] = value
    kinematics = placed(robot, sensors, base)
    state = State(robot, kinematics)
    state.update(kinematics, plan or Plan(robot), np.zeros((5, len(robot.active))))
    return state


def bounds_of(kind, robot, state):
    limit = kind(robot, state)
    bounds = Bounds(np.zeros((limit.size, state.unknowns)), *np.outer([-UNBOUNDED, UNBOUNDED], np.ones(limit.size)))
    limit.compute(state, bounds)
    return bounds


@pytest.mark.parametrize("slope", [(0.0, 0.0), (0.3, -0.1)])
def test_the_friction_pyramid_lies_inside_the_cone_of_the_ground(humanoid, slope):
    plan = Plan(humanoid)
    plan.foot_slopes[:], plan.friction[:] = slope, 0.5
    state = state_of(humanoid, plan)
    rows, lower, _ = bounds_of(ContactLimit, humanoid, state)
    rows, used, frame = rows[:, humanoid.model.nv :][:, :6], lower == 0, state.contacts["rotation"][0]
    assert frame[:, 2] == approx(np.r_[-slope[0], -slope[1], 1] / np.sqrt(1 + slope[0] ** 2 + slope[1] ** 2))
    shears = []
    for angle in np.linspace(0, 2 * pi, 37):
        along, load = np.r_[frame @ [cos(angle), sin(angle), 0], 0, 0, 0], np.r_[frame[:, 2], 0, 0, 0]
        shears.append(-linprog(-along, -rows[used], np.zeros(used.sum()), [load], [1.0], (None, None)).fun)
    assert min(shears) > 0.92 * 0.5 and max(shears) <= 0.5 + 1e-9


def test_a_fast_motor_may_brake_in_full_but_drive_only_in_part(humanoid):
    knee = humanoid.joint_names.index("l_knee")
    state, bounds = (
        state_of(humanoid, speeds={"l_knee": humanoid.speed_limits[knee]}),
        np.zeros((2, len(humanoid.active))),
    )
    TorqueLimit(humanoid).compute(state, bounds)
    assert bounds[:, list(humanoid.active).index(knee)] / humanoid.effort_limits[knee] == approx([-1, 0.3])


def test_friction_takes_from_a_driving_motor_but_is_not_counted_on_to_brake(humanoid):
    knee, bounds = humanoid.joint_names.index("l_knee"), np.zeros((2, len(humanoid.active)))
    state, effort = state_of(humanoid, speeds={"l_knee": -2.0}), humanoid.effort_limits[knee]
    state.actuators[FRICTION], state.actuators[DAMPING] = 5.0, 1.5
    TorqueLimit(humanoid).compute(state, bounds)
    assert bounds[:, list(humanoid.active).index(knee)] == approx([-effort + 5.0 + 3.0, effort])


@pytest.mark.parametrize(("soft", "kept"), [((-1.5, -0.1), (-1.5, -0.1)), ((0, 0), None)])
def test_the_soft_limits_of_a_safety_controller_hold(humanoid, tmp_path, soft, kept):
    element = f'<safety_controller k_velocity="20" soft_lower_limit="{soft[0]}" soft_upper_limit="{soft[1]}"/>'
    (tmp_path / "soft.urdf").write_text(re.sub(r'(<joint name="l_elbow"[^>]*>)', rf"\1{element}", humanoid.urdf))
    robot, elbow = Robot.load(tmp_path / "soft.urdf"), humanoid.joint_names.index("l_elbow")
    hard = humanoid.lower_limits[elbow], humanoid.upper_limits[elbow]
    assert np.array(working_ranges(robot))[:, list(robot.active).index(elbow)] == approx(kept or hard, abs=0.021)
    assert (robot.lower_limits[elbow], robot.upper_limits[elbow]) == hard


def test_a_hip_stops_where_its_thigh_would_meet_the_pelvis(humanoid, tmp_path):
    hip = list(humanoid.active).index(humanoid.joint_names.index("l_hip_pitch"))
    body = Body()
    for link in ("base_link", "l_thigh"):
        body.link(link)[:] = body.link(link).findall("inertial")
    body.add_shape("base_link", "box", (0.1, 0.0, 0.06), size=(0.6, 0.3, 0.05))
    robot = body.add_shape("l_thigh", "box", (0.0, 0.0, -0.25), size=(0.3, 0.1, 0.2)).load(tmp_path)
    assert free_ranges(humanoid).stepping[0, hip] < -1.6 < -1.3 < free_ranges(robot).stepping[0, hip] < -0.9


def test_a_bow_stops_sooner_while_bracing_as_the_waist_may_be_twisted(humanoid):
    joint = humanoid.joint_names.index("waist_pitch")
    stepping, bracing = np.array(free_ranges(humanoid))[:, 1, list(humanoid.active).index(joint)]
    assert 0.9 < bracing < humanoid.upper_limits[joint] - 0.1 < stepping


@pytest.mark.parametrize("seed", range(20))
def test_the_nearest_points_of_two_segments(seed):
    one, other = np.random.default_rng(seed).normal(size=(2, 2, 3))
    other = one + [0.3, 0.1, 0.2] if seed == 0 else other[[0, 0]] if seed == 1 else other

    def squared(shares):
        return np.sum((one[0] + shares[0] * (one[1] - one[0]) - other[0] - shares[1] * (other[1] - other[0])) ** 2)

    least = minimize(squared, [0.5, 0.5], bounds=[(0, 1)] * 2, tol=1e-14).fun
    assert np.sum(np.subtract(*nearest_points(one, other)) ** 2) == approx(least, abs=1e-7)


def test_a_leg_that_swings_toward_the_other_must_brake(humanoid):
    hip = 6 + list(humanoid.active).index(humanoid.joint_names.index("l_hip_roll"))
    plan = Plan(humanoid)
    plan.support[0] = 0.0
    still = bounds_of(SelfCollisionLimit, humanoid, state_of(humanoid, plan))
    swinging = bounds_of(SelfCollisionLimit, humanoid, state_of(humanoid, plan, speeds={"l_hip_roll": -2.0}))
    assert still.lower.max() < 0 < swinging.lower.max()
    assert swinging.C[swinging.lower.argmax(), hip] > 0.3


def test_a_fast_limb_must_brake_from_afar(humanoid):
    plan, apart = Plan(humanoid), {"l_hip_roll": 0.5}
    plan.support[0] = 0.0
    rows = bounds_of(SelfCollisionLimit, humanoid, state_of(humanoid, plan, apart, {"l_hip_roll": -6.0}))
    hip = 6 + list(humanoid.active).index(humanoid.joint_names.index("l_hip_roll"))
    assert rows.C[rows.lower > 0, hip].max() > 0.6  # the lever of a foot, which is 0.4 m from the other


def test_planted_legs_are_not_asked_to_part(humanoid):
    plan, close = Plan(humanoid), {"l_hip_roll": -0.06, "r_hip_roll": 0.06}
    assert bounds_of(SelfCollisionLimit, humanoid, state_of(humanoid, plan, close)).lower.max() < 0
    plan.support[0] = 0.0
    assert bounds_of(SelfCollisionLimit, humanoid, state_of(humanoid, plan, close)).lower.max() > 0


@pytest.mark.parametrize(
    ("activity", "mode"), [(Activity.WALKING, ContactMode.EDGE), (Activity.STANDING, ContactMode.FLAT)]
)
def test_a_trailing_foot_whose_knee_is_straight_rolls_onto_its_toe(humanoid, activity, mode):
    plan = Plan(humanoid)
    plan.activity[0] = activity
    state = state_of(humanoid, plan, {"l_hip_pitch": 0.3, "l_knee": 0.15, "l_ankle_pitch": -0.45})
    assert state.contacts["mode"].tolist() == [mode, ContactMode.FLAT]
    toe = humanoid.feet[0].pressure_patch(humanoid.settings.sole_margin)[0] * (mode == ContactMode.EDGE)
    assert pin.SE3(state.soles.transforms_to_odom[0]).rotation.T @ state.contacts["origin"][0] == approx([toe, 0, 0])
