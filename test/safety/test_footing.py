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
