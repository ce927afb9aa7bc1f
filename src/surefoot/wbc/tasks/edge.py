"""A foot that stands on an edge settles back toward its sole, as far as the joints' limits let it.

    ω̇ = -2 r ω - r² θ₀ sign

about each axis round which it has tilted, in rad/s², with `r` the `swing_rate` and `θ₀` a small angle.
"""

from surefoot.compiled import tick_kernel
from surefoot.dynamics.contact import ContactArray
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import Soles, State

_PULL = 0.05  # rad
_LEVER = 0.03  # leg lengths: a radian weighs as much as this much of a swinging foot's travel


class EdgeTask:
    """Two rows for each foot."""

    def __init__(self, robot: Robot, state: State) -> None:
        self.size, self._rate = 2 * len(robot.feet), robot.settings.swing_rate
        self._weight = _LEVER * robot.scale.leg_length * robot.settings.swing_weight / GRAVITY

    def compute(self, state: State, rows: Rows) -> None:
        """Nothing while the robot stands."""
        if state.stepping:
            _compute(state.soles, state.contacts, self._rate, self._weight, rows)


@tick_kernel
def _compute(soles: Soles, contacts: ContactArray, rate: float, weight: float, rows: Rows) -> None:
    for foot in range(len(contacts)):
        for turn in range(2):
            sign = contacts[foot].tilts[turn]
            if sign != 0:
                row = 2 * foot + turn
                rows.b[row], rows.weight[row] = -(rate**2) * _PULL * sign, weight
                for axis in range(3):
                    share = contacts[foot].rotation[axis, turn]
                    rows.b[row] -= share * (
                        2 * rate * soles.motions[foot, 0, 3 + axis] + soles.motions[foot, 1, 3 + axis]
                    )
                    for entry in range(soles.jacobians.shape[2]):
                        rows.A[row, entry] += share * soles.jacobians[foot, 3 + axis, entry]
