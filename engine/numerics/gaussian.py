"""Draws from a small dense normal distribution."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from ..arrays import Floats
from ..errors import SamplingError


def draw_normal(precision: Floats, linear: Floats, rng: Generator) -> Floats:
    """A draw from N(precision^-1 linear, precision^-1). Only the lower triangle is read."""
    root, centre = _whiten(precision, linear)
    return _colour(root, centre + rng.standard_normal(len(linear)))


def reflect_normal(
    precision: Floats, linear: Floats, current: Floats, strength: Floats | float, rng: Generator
) -> Floats:
    """An update that keeps that distribution, and tends to land on the far side of its mean (Adler 1981).

    This offsets the drag of latent variables. A `strength` of 0 is a fresh draw, and 1 a mirror image.
    With a strength for each coordinate, it applies to that coordinate given those after it.
    """
    root, centre = _whiten(precision, linear)
    noise = np.sqrt(1 - np.square(strength)) * rng.standard_normal(len(linear))
    return _colour(root, centre - strength * (root.T @ current - centre) + noise)


def _whiten(precision: Floats, linear: Floats) -> tuple[Floats, Floats]:
    root, failed = lapack.dpotrf(precision, lower=True)
    if failed:
        raise SamplingError(
            "The fit broke down: the data cannot tell some coefficients apart. "
            "Try fewer covariates, a simpler model or a tighter prior."
        )
    return root, lapack.dtrtrs(root, linear, lower=True)[0]


def _colour(root: Floats, white: Floats) -> Floats:
    return np.asarray(lapack.dtrtrs(root, white, lower=True, trans=1)[0])
