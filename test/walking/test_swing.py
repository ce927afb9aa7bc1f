import numpy as np
from pytest import approx

from surefoot.walking.gait import Footstep, Gait
from surefoot.walking.plan import Plan
from surefoot.walking.planar import Footprint
from surefoot.walking.swing import Swing


def test_the_path_ends_on_a_moved_target_and_its_rates_are_its_derivatives(humanoid):
    swing, plan, dt, path = (
        Swing(0, Footprint(0j, 0.0, 0.0), Gait(humanoid), humanoid.settings.swing_height),
        Plan(humanoid),
        0.0005,
        [],
    )
    for left in np.arange(0.4, 1.5 * dt, -dt):
        swing.advance(Footstep(0.3 if left > 0.25 else 0.4 + 0.1j, 0.3, left), left, dt, plan)
        path.append([plan.foot_positions[0].copy(), plan.foot_velocities[0].copy(), plan.foot_accelerations[0].copy()])
    positions, velocities, accelerations = np.swapaxes(path, 0, 1)
    assert positions[-1] == approx([0.4, 0.1, 0], abs=0.002)
    assert plan.foot_headings[0, 0] == approx(0.3, abs=0.005)
    assert positions[:, 2].max() == approx(humanoid.settings.swing_height, rel=0.1)
    assert np.diff(positions, axis=0) / dt == approx(velocities[1:], abs=0.02)
    assert np.diff(velocities, axis=0) / dt == approx(accelerations[1:], abs=0.1)
