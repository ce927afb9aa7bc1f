"""Which legs are out of use: those that the user names, and those that stop following their plan."""

import logging
from collections.abc import Iterable
from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot

logger = logging.getLogger(__name__)

_LAME, _SOUND = 0.55, 0.15  # a foot's mean distance from its plan, in lifts
_COAXING = 0.03  # rad
_MEMORY = 0.25  # s. A stumble is over sooner.


class LegFaults:
    """It reads only encoders. A lame leg is asked to hold its foot up, and walks again once it does."""

    def __init__(self, robot: Robot) -> None:
        self._links, self._lift = [foot.link for foot in robot.feet], robot.settings.leg_lift
        self._joints = [foot.joints for foot in robot.feet]
        self._disabled = np.zeros(len(self._links), dtype=bool)
        self.parked = np.zeros(len(self._links), dtype=np.int64)
        self.reset()

    def reset(self) -> None:
        self._strays, self._lame = np.zeros(len(self._links)), np.zeros_like(self._disabled)
        self.parked[:] = self._disabled

    def disable(self, links: Iterable[str]) -> None:
        names = [links] if isinstance(links, str) or not isinstance(links, Iterable) else list(links)
        for name in names:
            if name not in self._links:
                raise InputError(no_such("foot", name, self._links))
        disabled = np.array([link in names for link in self._links])
        if min(np.sum(~disabled[::2]), np.sum(~disabled[1::2])) < 2:
            raise InputError("at least two legs on each side must stay in use")
        self._disabled = disabled
        self.parked[:] = self._disabled | self._lame

    def spare(self, measured: Array, posture: Array) -> None:
        """Keep the plan for parked legs near where they are, so that a jammed drive does not strain."""
        for foot in self.parked.nonzero()[0].tolist():
            joints = self._joints[foot]
            here = measured[joints]
            posture[joints] = here + np.minimum(np.maximum(posture[joints] - here, -_COAXING), _COAXING)

    def watch(self, errors: Array, dt: float) -> None:
        strays = np.minimum(np.sqrt(np.einsum("fi,fi->f", errors, errors)) / self._lift, 1.5)
        self._strays += (1.0 - exp(-dt / _MEMORY)) * (strays - self._strays)
        changed = np.where(self._lame, self._strays < _SOUND, self._strays > _LAME)
        for foot in changed.nonzero()[0].tolist():
            # When most legs stray, it is the body that is out of place.
            alone = self._strays[foot] > 3 * np.median(self._strays) and self.parked[foot % 2 :: 2].mean() < 1 / 3
            if self._lame[foot] or alone:
                self._lame[foot] = lame = not self._lame[foot]
                self.parked[foot] = lame or self._disabled[foot]
                news = "does not follow its commands: walking without it" if lame else "works again"
                logger.warning("the leg of %r %s", self._links[foot], news)
