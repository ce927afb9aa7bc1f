"""A calibrated value with how sure it is, and the regression that gives both."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array

AS_WRITTEN = "it is not clearly different from what the URDF says"


@dataclass(frozen=True, eq=False)
class Estimate:
    """One key of a config. With a `refusal`, which says why, it is not written."""

    key: str
    joint: str = ""
    value: Array | float | None = None
    sigma: Array | float = 0.0
    """Its standard deviation."""
    refusal: str = ""


def posterior(columns: Array, target: Array, prior_sigmas: Array) -> tuple[Array, Array]:
    """The mean and covariance of x in `columns x = target`, whose rows have unit noise, for a prior mean of 0."""
    scaled = columns * prior_sigmas
    covariance = np.linalg.inv(scaled.T @ scaled + np.eye(len(prior_sigmas)))
    return prior_sigmas * (covariance @ (scaled.T @ target)), covariance * np.outer(prior_sigmas, prior_sigmas)
