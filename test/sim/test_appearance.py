from dataclasses import replace

import numpy as np

from surefoot.sim.appearance import visible_parts


def check_solid(parts):
    for part in parts:
        first, second, third = (part.points[part.faces] - part.points.mean(axis=0)).swapaxes(0, 1)
        assert (np.sum(np.cross(first, second) * third, axis=1) > -1e-12).all()


def test_mesh_robots_become_light_outward_hulls(example_robot):
    robot = example_robot("g1_29dof_rev_1_0")
    parts = visible_parts(robot)
    check_solid(parts)
    assert {part.joint for part in parts} == set(range(1, robot.full_model.njoints))
    assert sum(len(part.faces) for part in parts) < 15_000


def test_a_robot_without_visuals_is_still_drawn(humanoid):
    parts = visible_parts(replace(humanoid, clean_urdf=humanoid.clean_urdf.replace("visual>", "unused>")))
    check_solid(parts)
    assert len(parts) > len(humanoid.joint_names)
