"""Expectation propagation (Minka 2001) for a normal vector that is seen through probits."""

import math

import numpy as np

from ..arrays import Floats, Ints
from .compiling import kernel

_ROOT = math.sqrt(2 / math.pi)
_MOST_SWEEPS, _TOLERANCE = 30, 0.02  # in sds, of any place's mean over a sweep


@kernel
def without_own(mean: Floats, covariance: Floats, signs: Floats, nearest: Ints) -> tuple[Floats, Floats]:
    """Each place's mean and variance given the other places' `signs`: 1, -1, or 0 for no reading.

    The prior's `mean` and `covariance` become the posterior's, in place. Each reading is then taken out in
    turn, and the shares of its `nearest` places, of which it is the first, settle again without it.
    """
    shares = np.zeros((2, len(mean)))
    _propagate(mean, covariance, signs, shares)
    means, variances = mean.copy(), np.diag(covariance).astype(np.float64)
    for at in np.flatnonzero(signs):
        near = nearest[at]
        local, between, others = mean[near], covariance[near][:, near].copy(), signs[near]
        others[0] = 0
        _propagate(local, between, others, shares[:, near].copy())
        means[at], variances[at] = local[0], between[0, 0]
    return means, variances


@kernel
def _propagate(mean: Floats, covariance: Floats, signs: Floats, shares: Floats) -> None:
    """In place. `shares` are what each reading adds to its place's precision, and to that times its mean."""
    size = len(mean)
    row = np.empty(size, np.float32)
    for _ in range(_MOST_SWEEPS):
        before = mean.copy()
        for at in range(size):
            if not signs[at] and not shares[0, at]:
                continue
            held = float(covariance[at, at])
            variance = 1 / (1 / held - shares[0, at])
            centre, scale = variance * (mean[at] / held - shares[1, at]), math.sqrt(1 + variance)
            z = max(signs[at] * centre / scale, -30.0)
            hazard = abs(signs[at]) * _ROOT * math.exp(-z * z / 2) / math.erfc(-z / math.sqrt(2))
            new_mean = centre + signs[at] * variance * hazard / scale
            new_variance = variance * (1 - variance * hazard * (z + hazard) / scale**2)
            shares[0, at] = 1 / new_variance - 1 / variance
            shares[1, at] = new_mean / new_variance - centre / variance
            row[:] = covariance[at]
            step, shrink = (new_mean - mean[at]) / held, (held - new_variance) / held**2
            for other in range(size):
                mean[other] += step * row[other]
                part = np.float32(shrink * row[other])
                for third in range(size):
                    covariance[other, third] -= part * row[third]
        if ((mean - before) ** 2 < _TOLERANCE**2 * np.diag(covariance)).all():
            return
