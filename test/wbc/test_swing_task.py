"""The row that lifts a swinging foot, against the height of the sole's corners."""

import numpy as np
import pinocchio as pin
import pytest
from pytest import approx
from states import placed, stance

from surefoot.walking.plan import Activity, Plan
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import State
from surefoot.wbc.tasks.swing import SwingTask

LIFT = 2


def heights(robot, q):
    """Of the left sole's middle, and of its lowest corner."""
    data, foot = robot.model.createData(), robot.feet[0]
    pin.framesForwardKinematics(robot.model, data, q)
    sole = data.oMf[foot.frame]
    return sole.translation[2] - np.array([0.0, np.abs(sole.rotation[2, :2]) @ foot.half_size])


@pytest.mark.parametrize(("pitch", "roll"), [(0.3, 0.25), (-0.3, 0.25), (0.3, -0.25)])
@pytest.mark.parametrize(("climb", "point"), [(0.5, 1), (-0.5, 0)], ids=["rising", "landing"])
def test_a_foot_rises_by_its_lowest_corner_and_lands_by_its_middle(humanoid, pitch, roll, climb, point):
    (sensors, base), plan, model = stance(humanoid), Plan(humanoid), humanoid.model
    sensors.position[[humanoid.joint_names.index(name) for name in ("l_ankle_pitch", "l_ankle_roll")]] += pitch, roll
    plan.activity[0], plan.support[0] = Activity.WALKING, 0.0
    plan.foot_positions[0, 2], plan.foot_velocities[0, 2] = 0.1, climb
    kinematics = placed(humanoid, sensors, base)
    state = State(humanoid, kinematics)
    state.update(kinematics, plan, np.zeros((5, len(humanoid.active))))
    task = SwingTask(humanoid, state)
    rows = Rows(np.zeros((task.size, state.unknowns)), np.zeros(task.size), np.zeros(task.size))
    task.compute(state, rows)

    height, rate = heights(humanoid, kinematics.q)[point], humanoid.settings.swing_rate
    moved = [heights(humanoid, pin.integrate(model, kinematics.q, 1e-6 * way))[point] for way in np.eye(model.nv)]
    assert rows.A[LIFT, : model.nv] == approx((np.array(moved) - height) / 1e-6, abs=0.025)
    assert (rows.b[LIFT] - 2 * rate * climb) / rate**2 == approx(0.1 - height, abs=0.01)
