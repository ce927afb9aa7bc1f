"""The observer, on a pendulum whose offset is known."""

import pytest
from pytest import approx

from surefoot.walking.drag import Drag
from surefoot.walking.plan import Plan
from surefoot.walking.planar import direction

PERIOD, SPEED = 0.008, 0.5


def walked(robot, drag, offset, way, seconds, lean=0j, kick=0j):
    """Steps of 0.4 s, each placed so that the gait goes on. `kick` is added to the velocity before the last."""
    plan, omega, ticks = Plan(robot), robot.scale.omega, round(seconds / PERIOD)
    com, velocity, pressure = 0j, SPEED * way, 0j
    for tick in range(ticks):
        velocity += kick * (tick == ticks - 5)
        if tick % 50 == 0:
            pressure = com + offset + velocity / omega - 0.07 * way
        plan.pressure_centre[:] = pressure.real, pressure.imag
        velocity += omega**2 * (com + offset - pressure) * PERIOD
        com += velocity * PERIOD
        drag.update(com, robot.scale.com_height, velocity, lean, plan, SPEED * way, PERIOD)
    return drag.offset


@pytest.mark.parametrize(("size", "heading"), [(-0.04, 0.0), (0.03, 2.0), (0.0, -1.0)])
def test_it_finds_the_offset_along_the_way(humanoid, size, heading):
    way = direction(heading)
    assert walked(humanoid, Drag(humanoid.scale), (size + 0.02j) * way, way, 4.0) == approx(size * way, abs=0.004)


def test_a_lean_that_is_known_is_not_counted_again(humanoid):
    assert walked(humanoid, Drag(humanoid.scale), -0.04, 1.0, 4.0, lean=-0.03) == approx(-0.01, abs=0.004)


def test_a_push_is_not_taken_for_drag(humanoid):
    assert abs(walked(humanoid, Drag(humanoid.scale), 0j, 1.0, 2.0, kick=2.0)) < 0.008


def test_it_fades_with_the_asked_speed(humanoid):
    drag, plan = Drag(humanoid.scale), Plan(humanoid)
    whole = walked(humanoid, drag, -0.04, 1.0, 4.0)
    for share in (0.25, 0.0):
        drag.update(0j, humanoid.scale.com_height, 0j, 0j, plan, share * SPEED, 0.0)
        assert drag.offset == approx(share * whole)
