"""Draws from a small dense normal distribution."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from ..arrays import Floats
from ..errors import SamplingError


def draw_normal(precision: Floats, linear: Floats, rng: Generator) -> Floats:
    """A draw from N(precision^-1 linear, precision^-1)."""
    root, failed = lapack.dpotrf(precision, lower=True)
    if failed:
        raise SamplingError(
            "The fit broke down: the data cannot tell some coefficients apart. "
            "Try fewer covariates, a simpler model or a tighter prior."
        )
    halfway = lapack.dtrtrs(root, linear, lower=True)[0] + rng.standard_normal(len(linear))
    return np.asarray(lapack.dtrtrs(root, halfway, lower=True, trans=1)[0])
