"""A kernel that is first needed in a running loop would stop the commands for as long as it compiles."""

import subprocess
import sys

import pytest

PROGRAM = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from surefoot import Controller, Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.mujoco.plant import MujocoPlant

def compiled():
    kernels = [one for one in gc.get_objects() if isinstance(one, Dispatcher)]
    return {(one.__module__, one.__name__, str(types)) for one in kernels for types in one.signatures}

robot = Robot.load(sys.argv[1])
plant = MujocoPlant(robot, Conditions.real(0))
controller = Controller(robot)
before = compiled()
for tick in range(1500):
    if tick == 200:
        controller.walk(0.3, 0.0, 0.1)
    if tick == 800:
        controller.walk_to(0.5, 0.0, 0.0)
    if tick == 100 and len(robot.feet) == 2:
        controller.reach("l_wrist", [0.3, 0.3, 1.1])
        controller.set_posture({robot.joint_names[-1]: 0.1})
    if tick == 1400:
        controller.emergency_stop()
    plant.advance(controller.step(plant.read()))
print(*sorted({f"{module}.{name}" for module, name, _ in compiled() - before if ".sim." not in module}))
"""


@pytest.mark.parametrize("robot", ["humanoid", "centipede"])
def test_a_new_controller_has_every_kernel_that_walking_needs(robot):
    late = subprocess.check_output([sys.executable, "-c", PROGRAM, robot], text=True)
    assert not late.split(), late
