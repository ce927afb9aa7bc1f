"""Height maps of a simulated ground, as a camera overhead would give them."""

import numpy as np
import pinocchio as pin

from surefoot.estimation.mapping import Mapper


def cloud_of(ground, xs=(-1.0, 2.0), ys=(-1.0, 1.0), seed=0, count=30_000):
    random = np.random.default_rng(seed)
    x, y, z = random.uniform(*xs, count), random.uniform(*ys, count), np.zeros(count)
    for box in ground.boxes:
        placement = box.transform_box_to_world
        local = (np.c_[x, y, z] - placement.translation) @ placement.rotation
        over = (np.abs(local[:, :2]) < box.half_size[:2]).all(axis=1)
        z[over] = np.maximum(z[over], box.centre[2] + box.half_size[2])
    return np.c_[x, y, z + random.normal(0.0, 0.005, count)]


def standing(robot, x=0.0):
    return pin.SE3(robot.stance_rotation, robot.stance_position + [x, 0.0, 0.0]), robot.standing_pose


def map_of(robot, ground, **extent):
    mapper = Mapper(robot)
    return [mapper.add(cloud_of(ground, seed=seed, **extent), *standing(robot)) for seed in range(3)][-1]
