"""Let the controller run a backend by itself, and send a hand to a point."""

from own_simulator import MujocoBackend

import surefoot

robot = surefoot.Robot.load("humanoid")
with MujocoBackend(robot, seconds=3.0) as world, surefoot.DirectController(robot, world, autostart=True) as controller:
    controller.reach("right hand", [0.45, -0.25, 0.9])
    while controller.spin_once():
        pass
    print(f"{controller.mode}, and {100 * max(controller.shortfall.values()):.1f} cm from the target")
