import pytest
from statue import holding_command

from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


def cross_the_legs(robot, self_collision):
    """In free fall: how far the left sole ends to the left of the right one, and whether limbs touched."""
    plant = make_plant("mujoco", robot, Conditions(self_collision=self_collision))
    plant.data.qpos[2] += 10.0
    command = holding_command(robot)
    command.position, touched = command.position.copy(), False
    for tick in range(300):
        for name, inward in (("l_hip_roll", -1), ("r_hip_roll", 1)):
            command.position[robot.joint_names.index(name)] = inward * tick / 1000
        plant.advance(command)
        touched |= plant.truth().limbs_touch
    left, right = plant.truth().sole_positions
    return (left - right)[1], touched


def test_limbs_stop_each_other_only_with_self_collision(humanoid):
    gap, touched = cross_the_legs(humanoid, True)
    assert gap > 0.05 and touched
    gap, touched = cross_the_legs(humanoid, False)
    assert gap < -0.05 and not touched


@pytest.mark.parametrize("name", ["humanoid", "g1_29dof_rev_1_0"])
def test_self_collision_changes_nothing_in_the_stance(request, name):
    robot = request.getfixturevalue(name) if name == "humanoid" else request.getfixturevalue("example_robot")(name)
    plants = [make_plant("mujoco", robot, Conditions(self_collision=on)) for on in (True, False)]
    for plant in plants:
        for _ in range(50):
            plant.advance(holding_command(robot))
    assert not plants[0].truth().limbs_touch
    assert plants[0].data.qpos == pytest.approx(plants[1].data.qpos, abs=1e-9)
