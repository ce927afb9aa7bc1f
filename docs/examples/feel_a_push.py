"""Estimate beside a controller that could be anyone's: the estimator only listens, and feels a push of 30 N."""

from own_simulator import MujocoBackend

import surefoot

robot = surefoot.Robot.load("humanoid")
world, controller, estimator = MujocoBackend(robot, seconds=3.0), surefoot.Controller(robot), surefoot.Estimator(robot)
while world.data.time < 2.0:
    world.data.xfrc_applied[1, 0] = 30.0 if world.data.time > 1.0 else 0.0
    sensors = world.read()
    state = estimator.step(sensors)
    world.write(controller.step(sensors))
print(f"felt {state.external_force[0]:.1f} N; the floor carries {state.contact_forces[:, 2].sum():.0f} N")
