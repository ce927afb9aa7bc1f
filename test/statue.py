"""A controller that only holds the standing pose, for testing what is around the real one."""

import numpy as np

from surefoot import Command
from surefoot.evaluation.recording import Estimate
from surefoot.sim.conditions import Conditions
from surefoot.sim.resting import at_rest


def holding_command(robot):
    """Stiff joints with the torques that carry the weight. The rotor inertia keeps this damping stable."""
    ones = np.ones(len(robot.joint_names))
    effort = at_rest(robot, Conditions())[0].effort
    return Command(robot.standing_pose, 0 * ones, effort, 40 * robot.scale.mass * ones, 0.1 * robot.scale.mass * ones)


class Statue:
    def __init__(self, robot):
        self.command = holding_command(robot)
        self.state = Estimate(robot.stance_position, np.zeros(3), np.zeros((len(robot.feet), 3)), np.zeros(3))
        self.calls = []

    def step(self, sensors):
        self.time = sensors.time
        return self.command

    def walk(self, *velocity):
        self.calls.append((round(self.time, 6), velocity))

    def reach(self, link, position):
        self.calls.append((round(self.time, 6), link))
