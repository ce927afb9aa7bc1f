import numpy as np

from surefoot.safety.command_check import EFFORT
from surefoot.safety.excitation import STEP_TIME, STILL_TIME, Excitation
from surefoot.signals import Sensors


def test_help_for_a_stuck_joint_starts_over_with_each_enable(humanoid):
    excitation, stuck = Excitation(humanoid), Sensors.at_rest(humanoid.standing_pose)

    def efforts(seconds):
        for elapsed in STILL_TIME + STEP_TIME + np.arange(0.0, seconds, 0.01):
            rows = np.zeros((5, len(humanoid.joint_names)))
            rows[0] = humanoid.standing_pose
            excitation.add_to(rows, elapsed, stuck)
        return np.abs(rows[EFFORT]).sum()

    assert efforts(8.0) > 10 * efforts(1.0) > 0
