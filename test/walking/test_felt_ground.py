import numpy as np
from pytest import approx

from surefoot.walking.felt_ground import FeltGround
from surefoot.walking.planar import Footprint


def stand(ground, robot, sole, shear=0.0, sliding=0j, turning=0.0):
    for time in np.arange(0, 0.3, 0.008):
        yaw = turning * time
        pivoted = robot.scale.sole_length / 2 * (1 - np.exp(1j * yaw))
        moved = sole._replace(position=sole.position + sliding * time + pivoted, yaw=yaw)
        ground.stand_on(0, moved, robot.scale.weight * np.array([shear, 0, 1, 0, 0, 0]), 0.008)


def walk(robot, heights, slopes):
    ground, last = FeltGround(robot), Footprint(0j, 0.0, 0.0)
    for step, (height, slope) in enumerate(zip(heights, slopes, strict=True), 1):
        sole = Footprint(0.3 * step + 0j, height, 0.0, complex(slope))
        ground.touch_down(0, sole, last, last.height)
        stand(ground, robot, last := sole)
    return ground


def test_soles_that_tilt_as_the_steps_rise_are_on_a_slope(humanoid):
    assert walk(humanoid, [0.06, 0.12], [0.2, 0.2]).slope == approx(0.2)


def test_a_stone_under_one_sole_and_a_kerb_are_no_slopes(humanoid):
    assert walk(humanoid, [0.0, 0.0], [0.0, 0.2]).slope == 0
    kerb = walk(humanoid, [0.0, 0.06], [0.0, 0.0])
    assert kerb.slope == 0 and kerb.roughness == approx(0.06)


def test_a_sole_that_slides_gives_the_friction_and_one_that_pivots_does_not(humanoid):
    sliding, pivoting, sole = FeltGround(humanoid), FeltGround(humanoid), Footprint(0j, 0.0, 0.0)
    stand(sliding, humanoid, sole, shear=0.25, sliding=-0.5 + 0j)
    stand(pivoting, humanoid, sole, shear=0.25, turning=3.0)
    assert sliding.friction == approx(0.25, abs=0.03) and pivoting.friction == humanoid.settings.friction
