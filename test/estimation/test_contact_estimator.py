import numpy as np
import pinocchio as pin
import pytest
from pytest import approx
from states import placed, sole_jacobians, stance

from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.contact_estimator import ContactEstimator


def at_rest_under(robot, push, left_share):
    """A still robot's readings, and the wrenches of its feet, when a force acts at its centre of mass."""
    sensors, base = stance(robot)
    kinematics, data = placed(robot, sensors, base), robot.model.createData()
    needed = pin.computeGeneralizedGravity(robot.model, data, kinematics.q).copy()
    needed[:6] -= (push @ pin.jacobianCenterOfMass(robot.model, data, kinematics.q))[:6]
    left, right = sole_jacobians(robot, kinematics.q)
    wrenches = np.array([
        np.linalg.solve(jacobian[:, :6].T, share * needed[:6])
        for jacobian, share in ((left, left_share), (right, 1 - left_share))
    ])  # fmt: skip
    sensors.effort[robot.active] = (needed - wrenches[0] @ left - wrenches[1] @ right)[6:]
    return sensors, kinematics, base, wrenches


@pytest.mark.parametrize(("push", "left_share"), [((0, 0, 0), 0.5), ((40, -25, 0), 0.7), ((0, 0, -100), 1.0)])
def test_statics_gives_each_foots_wrench_and_the_push(humanoid, push, left_share):
    sensors, kinematics, base, wrenches = at_rest_under(humanoid, np.array(push), left_share)
    estimator = ContactEstimator(Kinematics(humanoid))
    for tick in range(150):
        sensors.time = 0.002 * tick
        contacts = estimator.update(sensors, kinematics, base)
    assert contacts.wrenches == approx(wrenches, abs=3)
    assert contacts.external_wrench == approx([*push, 0, 0, 0], abs=5)
    assert list(contacts.touching) == [1, left_share < 1]
