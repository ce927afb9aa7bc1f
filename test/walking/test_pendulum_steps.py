from math import atan2, cosh, sinh, sqrt

from pytest import approx
from step_questions import question

from surefoot.walking.gait import Gait
from surefoot.walking.pendulum_steps import LegSpring, PendulumSteps, topple


def test_a_small_lean_grows_as_the_linear_pendulum():
    omega = sqrt(9.81 / 0.9)
    assert topple(0.01, 0.02j, 0.9, 0.25) == approx(0.01 * cosh(omega / 4) + 0.02j / omega * sinh(omega / 4), rel=0.01)


def test_the_leg_lands_at_the_measured_ratio_of_the_bodys_angle(humanoid):
    gait, com, velocity, length = Gait(humanoid), 0.05 + 0.06j, 0.5 + 0j, humanoid.scale.com_height
    asked = question(gait, com + velocity / gait.scale.omega, 1, com=com)
    (step,) = PendulumSteps(gait).plan(asked).steps
    assert step.time == approx(0.25, rel=0.02)
    lean = topple(com, velocity, length, step.time)
    height = sqrt(length**2 - abs(lean) ** 2)
    assert atan2(abs(step.position - lean), height) == approx(1.2 * atan2(abs(lean), height))


def test_the_landing_leg_takes_the_weight_as_it_is_compressed(humanoid):
    spring = LegSpring(Gait(humanoid), 0j, 0.5 + 0j, 0.2 + 0j, 0.9)
    assert spring.pressure_centre(0.2) == approx(0)
    assert 0 < spring.pressure_centre(0.23).real < 0.5 and not spring.is_spent(0.23, 0.3)
    assert spring.is_spent(0.23, -0.01) and spring.is_spent(0.35, 0.3)
