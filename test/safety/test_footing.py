import numpy as np
import pytest

from surefoot.estimation.state import Contacts
from surefoot.safety.footing import Footing


@pytest.mark.parametrize(("loaded_until", "verdict_at"), [(0.0, 0.01), (0.05, 0.05), (1.0, 1.25)])
def test_hanging_is_judged_soon_at_the_start_and_late_after_standing(humanoid, loaded_until, verdict_at):
    footing, contacts = Footing(humanoid), Contacts(2)
    for time in np.arange(0.0, 2.0, 0.002):
        contacts.wrenches[:, 2] = humanoid.scale.weight / 2 * (time < loaded_until)
        if footing.hanging(time, contacts):
            break
    assert time == pytest.approx(verdict_at, abs=0.003)


@pytest.mark.parametrize(("period", "ticks"), [(0.0015, 7), (0.005, 5), (0.01, 5)])
def test_a_load_must_last_a_few_ticks_however_slow_they_are(humanoid, period, ticks):
    footing, contacts = Footing(humanoid), Contacts(2)
    contacts.wrenches[:, 2] = humanoid.scale.weight / 2
    landed = [footing.landed(period * tick, humanoid.standing_pose, contacts) for tick in range(1, 12)]
    assert 1 + np.argmax(landed) == ticks
