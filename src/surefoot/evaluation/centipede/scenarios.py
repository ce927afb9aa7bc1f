"""A centipede's scenarios. Speeds are in body lengths, as far as its legs allow."""

from math import pi

from surefoot.centipede.layout import Layout
from surefoot.centipede.wave_gaits import make_pace
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.evaluation.scenarios import natural_speed
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions


def crawl(robot: Robot) -> Scenario:
    """A brisk walk through a push from the side, then a turn."""
    layout = Layout(robot)
    speed = _brisk_speed(robot, layout)
    turning = Walk(2.5, 0.8 * speed, 0.0, 0.6 * speed * layout.top_curvature)
    shove = Push.of(1.5, 0.2 * natural_speed(robot) * robot.scale.mass, pi / 2)
    events = (Walk(0.2, speed), shove, turning, Walk(5.0, -0.6 * speed), Walk(7.0))
    return Scenario("walks through a push, turns, backs up and stops", 8.0, events)


def bumps(robot: Robot) -> Scenario:
    """A brisk walk over a bumpy floor."""
    floor = Conditions(bump_height=0.2 * float(robot.stance_position[2]))
    events = (Walk(0.2, _brisk_speed(robot, Layout(robot))), Walk(7.0))
    return Scenario("crosses bumps of a fifth of its height", 8.0, events, conditions=floor)


def _brisk_speed(robot: Robot, layout: Layout) -> float:
    return min(0.3 * layout.length, 0.8 * make_pace(robot, layout).top_speed)
