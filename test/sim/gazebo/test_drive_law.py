"""The law that runs inside the server is that of every other plant."""

import numpy as np
import pytest

from surefoot import Command
from surefoot.sim.conditions import Conditions
from surefoot.sim.drives import Drives
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.gazebo.inside.drive_law import DriveLaw
from surefoot.sim.gazebo.staging import drive_settings


@pytest.mark.parametrize("conditions", [Conditions(delay=0.0), Conditions.real(2, delay=0.0)])
def test_it_gives_the_torques_of_the_drives(humanoid, conditions):
    flaws, random, limits = draw_flaws(humanoid, conditions), np.random.default_rng(0), humanoid.effort_limits
    drives = Drives(limits, flaws, conditions)
    law = DriveLaw(**drive_settings(humanoid, flaws, conditions.physics_step))
    for step in range(200):
        rows = random.uniform(-1, 1, (5, 28)) * [np.ones(28), np.ones(28), limits, limits, 0.01 * limits]
        position, speed = random.uniform(-1, 1, 28), random.uniform(-1.3, 1.3, 28) * humanoid.speed_limits
        drives.send(Command(*rows), step)
        drives.update(step)
        given = law.torque(rows.T.tolist(), position.tolist(), speed.tolist())
        assert given == pytest.approx(drives.torque(position, speed)) and law.asked == pytest.approx(drives.asked)
