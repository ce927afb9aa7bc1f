"""Accelerations from constraints of two ranks: equations 1 to 7 of the paper that docs/choreography.md describes."""

from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array

_RANK_TOLERANCE = 1e-7
_SINGULAR_DAMPING = 1e-4


class Rows(NamedTuple):
    """The constraints `jacobian @ a = wanted`, with `J̇ v` already taken from `wanted`."""

    jacobian: Array
    wanted: Array

    def weighted(self, weight: float | Array) -> "Rows":
        """Scaled by one weight, or by one for each row."""
        return Rows((self.jacobian.T * weight).T, self.wanted * weight)


def stacked(*blocks: Rows) -> Rows:
    """The rows of all the blocks."""
    return Rows(np.vstack([block.jacobian for block in blocks]), np.concatenate([block.wanted for block in blocks]))


def prioritised(strict: Rows, soft: Rows, preferred: Array) -> Array:
    """Meets the strict rows, and the soft ones as far as those allow. What both leave free follows `preferred`."""
    inverse = np.linalg.pinv(strict.jacobian, _RANK_TOLERANCE)
    null_space = np.eye(len(preferred)) - inverse @ strict.jacobian
    first = inverse @ strict.wanted + null_space @ preferred
    # The singularity-robust inverse gives up a little of each soft row, so that none can ask for a huge acceleration.
    reachable = soft.jacobian @ null_space
    damped = reachable.T @ reachable + _SINGULAR_DAMPING * np.eye(len(preferred))
    return first + null_space @ np.linalg.solve(damped, reachable.T @ (soft.wanted - soft.jacobian @ first))
