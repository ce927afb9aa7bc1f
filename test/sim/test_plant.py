import numpy as np
import pytest

from surefoot import InputError
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


@pytest.mark.parametrize(
    "wrong",
    [
        {"friction": 0},
        {"friction": np.nan},
        {"mass_scale": "heavy"},
        {"delay": -0.001},
        {"delay": 0.0025},
        {"control_period": 0.0005},
        {"seed": -1},
        {"seed": 0.5},
    ],
)
def test_wrong_conditions_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Conditions(**wrong)


def test_unknown_plant_offers_the_near_one(humanoid):
    with pytest.raises(InputError, match="did you mean 'mujoco'"):
        make_plant("mujoko", humanoid)
