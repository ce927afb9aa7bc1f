"""The lean up a stair, and the knee that it depends on."""

import pytest
from bodies import Body
from pytest import approx

from surefoot.model.leg_strength import leg_strength
from surefoot.walking.gait import Gait
from surefoot.walking.plan import Plan
from surefoot.walking.stoop import Stoop


def lean_after(robot, *rises):
    stoop, plan = Stoop(Gait(robot)), Plan(robot)
    for rise in rises:
        stoop.prepare(rise)
        for _ in range(300):
            plan.lean.fill(0.0)
            stoop.write(1j, 0.008, plan)
    return plan.lean[0]


@pytest.mark.parametrize(
    ("effort", "rises", "pitch"), [(100, [0.17], 0.25), (100, [0.17, 0.0], 0), (100, [0.03], 0), (600, [0.17], 0)]
)
def test_only_weak_knees_before_a_real_stair_lean_the_body_forward(tmp_path, effort, rises, pitch):
    robot = Body().with_limits("l_knee", "r_knee", effort=effort).load(tmp_path)
    assert lean_after(robot, *rises) == approx([-pitch, 0, 0], abs=1e-3)  # facing +y, forward is about -x


def test_a_knee_that_its_own_damping_holds_back_lifts_its_foot_more_slowly(humanoid, tmp_path):
    knee = humanoid.joint_names.index("l_knee")
    damping = 2 * 0.7 * humanoid.effort_limits[knee] / humanoid.speed_limits[knee]
    config = f"joints: {{l_knee: {{damping: {damping}, friction: 0}}}}"
    slow = Body().load(tmp_path, config)
    assert leg_strength(slow).lift_speed == approx(leg_strength(humanoid).lift_speed / 2)
