"""A driver in Python: a simulated robot here, and your motor bus in its place.

python docs/examples/own_driver.py
surefoot up humanoid --sim none --driver docs/examples/own_driver.py:SimulatedDrives --autostart
"""

import time

import surefoot
from surefoot.sim.plant import make_plant  # internal: it stands in for your hardware

PERIOD = 0.002


class SimulatedDrives(surefoot.Backend):
    """Joint arrays follow `robot.joint_names`."""

    simulated_time = True  # leave this out for a robot, whose time does not wait

    def __init__(self, robot: surefoot.Robot) -> None:
        self._plant = make_plant("mujoco", robot)
        self._command: surefoot.Command | None = None

    def read(self) -> surefoot.Sensors:
        time.sleep(PERIOD)  # a real driver waits for its bus
        self._plant.advance(self._command)
        return self._plant.read()

    def write(self, command: surefoot.Command) -> None:
        self._command = command

    def health(self) -> list[surefoot.Health]:
        return [surefoot.Health("drives", "ok", "simulated")]


if __name__ == "__main__":
    robot = surefoot.Robot.load("humanoid")
    with SimulatedDrives(robot) as backend, surefoot.DirectController(robot, backend, autostart=True) as controller:
        controller.walk(0.4)
        while controller.spin_once() and controller.mode != "damping" and controller.state.base_position[0] < 0.5:
            pass
        print(f"{controller.mode}, {controller.state.base_position[0]:.2f} m from the start")
