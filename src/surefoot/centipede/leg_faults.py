"""Which legs are out of use: those that the user names, and those that stop following their plan."""

import logging
from collections.abc import Iterable
from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot

logger = logging.getLogger(__name__)

_SUSPECT, _SOUND, _HANGING = 0.55, 0.15, 0.3  # a foot's mean distance from its plan, and its mean sag, in lifts
_COAXING, _URGING = 0.03, 0.25  # rad from where a joint is: for a leg out of use, and for one on trial
_MEMORY = 0.25  # s. A stumble is over sooner.
_TRIAL_TIME = 0.5  # s
_TRIAL_WAYS = 0.8, 6.0  # leg lengths that the body goes on: past a foot that hangs, and past one that is only askew


class LegFaults:
    """It reads only encoders. A leg that strays may just be caught on something, so it is first put on trial.

    It is asked to hold its foot up, and walks again once it does. It is called dead if the body goes on and it cannot.
    """

    def __init__(self, robot: Robot) -> None:
        self._links, self._lift = [foot.link for foot in robot.feet], robot.settings.leg_lift
        self._joints, self._length = [foot.joints for foot in robot.feet], robot.scale.leg_length
        self._disabled = np.zeros(len(self._links), dtype=bool)
        self.parked = np.zeros(len(self._links), dtype=np.int64)
        """1 for each leg that is out of use."""
        self.reset()

    def reset(self) -> None:
        """Trust every leg again, but for those that the user disabled."""
        self._strays, self._sags, self._trial_times, self._trial_ways = np.zeros((4, len(self._links)))
        self._suspect, self.dead = np.zeros((2, len(self._links)), dtype=bool)
        self.parked[:] = self._disabled

    def disable(self, links: Iterable[str]) -> None:
        """As `Controller.disable_legs`."""
        names = [links] if isinstance(links, str) or not isinstance(links, Iterable) else list(links)
        for name in names:
            if name not in self._links:
                raise InputError(no_such("foot", name, self._links))
        disabled = np.array([link in names for link in self._links])
        if min(np.sum(~disabled[::2]), np.sum(~disabled[1::2])) < 2:
            raise InputError("at least two legs on each side must stay in use")
        self._disabled = disabled
        self.parked[:] = self._disabled | self._suspect

    def spare(self, measured: Array, posture: Array) -> None:
        """Keep the plan for parked legs near where they are, so that a jammed drive does not strain."""
        for foot in self.parked.nonzero()[0].tolist():
            joints = self._joints[foot]
            here, most = measured[joints], _COAXING + self._urging(foot)
            posture[joints] = here + np.minimum(np.maximum(posture[joints] - here, -most), most)

    def watch(self, errors: Array, way: float, dt: float) -> None:
        """`errors` are the feet's from their plan, and `way` is how far the body has freely gone on, m."""
        blend, lifts = 1.0 - exp(-dt / _MEMORY), errors / self._lift
        self._strays += blend * (np.minimum(np.sqrt(np.einsum("fi,fi->f", lifts, lifts)), 1.5) - self._strays)
        for foot in (self._suspect | (self._strays > _SUSPECT)).nonzero()[0].tolist():
            if self._suspect[foot]:
                self._sags[foot] -= blend * (lifts[foot, 2] + self._sags[foot])
                self._try(foot, way, dt)
            # When most legs stray, it is the body that is out of place.
            elif self._strays[foot] > 3 * np.median(self._strays) and self.parked[foot % 2 :: 2].mean() < 1 / 3:
                self._suspect[foot] = self.parked[foot] = True
                self._sags[foot] = self._trial_times[foot] = self._trial_ways[foot] = 0.0

    def _try(self, foot: int, way: float, dt: float) -> None:
        self._trial_times[foot] += dt
        self._trial_ways[foot] += way / self._length
        needed = _TRIAL_WAYS[0] if self._sags[foot] > _HANGING else _TRIAL_WAYS[1]
        is_over = self._trial_times[foot] > _TRIAL_TIME and self._trial_ways[foot] > needed
        # A foot that has risen, and rests on a rock, is of more use stepping.
        is_propped = self._trial_times[foot] > 2 * _TRIAL_TIME and self._sags[foot] < -_HANGING and not self.dead[foot]
        if is_propped or self._strays[foot] < (_SOUND if self.dead[foot] else _SUSPECT / 2):
            self._strays[foot] = min(self._strays[foot], _SUSPECT / 2)
            if self.dead[foot]:
                logger.warning("the leg of %r works again", self._links[foot])
            self._suspect[foot], self.dead[foot], self.parked[foot] = False, False, self._disabled[foot]
        elif is_over and self._strays[foot] > _SUSPECT and not (self.dead[foot] or self._disabled[foot]):
            self.dead[foot] = True
            logger.warning("the leg of %r does not follow its commands: walking without it", self._links[foot])

    def _urging(self, foot: int) -> float:
        """A leg gets more of its drives' strength at the start of its trial."""
        on_trial = self._suspect[foot] and not self.dead[foot] and self._trial_times[foot] < 4 * _TRIAL_TIME
        return _URGING if on_trial else 0.0
