"""What one site's readings say, in each of its states. The first axis of an array is CAL and then depth.

A site's errors, and the scatter of its change about what its state expects, have a joint t distribution.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..numerics.compiling import inline_kernel, kernel
from .priors import DEGREES, OFFSETS, RESPONSE, SCATTER, SCATTER_APART, SIZES, SPARED, SPARING

Pair = tuple[float, float]
Symmetric = tuple[float, float, float]  # CAL, both, depth
Site = tuple[Pair, Pair, Pair, Pair, Symmetric]

_REACHED = 1 - SPARING  # by the change of the whole mouth


class Readings(NamedTuple):
    seen: Bools  # (2, sites): whether both visits have the measure
    differences: Floats  # 0 where not seen
    stretch: Floats  # (2, sites): the sd of the errors, as a multiple of a shallow site's
    ramps: Floats  # (knots, sites): how far the pocket is deeper than each knot


class Expected(NamedTuple):
    examiner: Floats  # (2,)
    broad: Floats  # (2, sites): the true change outside patches
    proportional: Floats  # the part of it that goes with a pocket's depth
    noise: Floats  # (2, 2): the scale matrix of the errors


@inline_kernel
def _site(readings: Readings, expected: Expected, site: int) -> Site:
    """Which measures were seen, their differences less the examiner's, and the rest of `expected`."""
    seen, differences, noise = readings.seen, readings.differences, expected.noise
    x, y = readings.stretch[0, site], readings.stretch[1, site]
    return (
        (1.0 * seen[0, site], 1.0 * seen[1, site]),
        (differences[0, site] - expected.examiner[0], differences[1, site] - expected.examiner[1]),
        (expected.broad[0, site], expected.broad[1, site]),
        (expected.proportional[0, site], expected.proportional[1, site]),
        (noise[0, 0] * x * x, noise[0, 1] * x * y, noise[1, 1] * y * y),
    )


@inline_kernel
def _times(matrix: Symmetric, x: float, y: float) -> Pair:
    return matrix[0] * x + matrix[1] * y, matrix[1] * x + matrix[2] * y


@inline_kernel
def _state(site: Site, state: int) -> tuple[Pair, Symmetric, Symmetric, Pair, float, float]:
    """The change expected and its scatter; the differences' precision, and that times the residuals; the
    mean of the t distribution's latent precision; and the likelihood.
    """
    seen, difference, broad, proportional, noise = site
    x, y = _REACHED[state] * broad[0] + SIZES[0, state], _REACHED[state] * broad[1] + SIZES[1, state]
    apart = SCATTER_APART**2 * (x * x + y * y)
    u, v = _REACHED[state] * RESPONSE * proportional[0], _REACHED[state] * RESPONSE * proportional[1]
    scatter = (
        SCATTER**2 * x * x + u * u + apart,
        SCATTER**2 * x * y + u * v,
        SCATTER**2 * y * y + v * v + apart,
    )
    # A measure that was not seen gets a variance of 1 and no link, which leaves it out of the density.
    cal, ppd = 1 + seen[0] * (scatter[0] + noise[0] - 1), 1 + seen[1] * (scatter[2] + noise[2] - 1)
    both = seen[0] * seen[1] * (scatter[1] + noise[1])
    inverse = 1 / (cal * ppd - both * both)
    precision = seen[0] * ppd * inverse, -both * inverse, seen[1] * cal * inverse
    residual = difference[0] - OFFSETS[0, state] - x, difference[1] - OFFSETS[1, state] - y
    pull = _times(precision, residual[0], residual[1])
    near = DEGREES / (DEGREES + pull[0] * residual[0] + pull[1] * residual[1])
    density = near ** (DEGREES // 2) * math.sqrt(inverse * near * (1 + seen[0] * seen[1] * (near - 1)))
    return (x, y), scatter, precision, pull, near * (1 + (seen[0] + seen[1]) / DEGREES), density


@kernel
def likelihoods(readings: Readings, expected: Expected) -> Floats:
    """(sites, states), up to a constant."""
    found = np.empty((readings.seen.shape[1], SIZES.shape[1]))
    for index in range(len(found)):
        site, row = _site(readings, expected, index), found[index]
        for state in range(len(row)):
            row[state] = _state(site, state)[5]
    return found


@kernel
def scores(readings: Readings, expected: Expected, states: Floats) -> Floats:
    """(10, sites), averaged over `states`: the gradient of the log likelihood in the differences' mean (2),
    the spared state's part of it (2), its curvature (3), and twice the gradient in their covariance (3).
    """
    found = np.empty((10, len(states)))
    for index in range(len(states)):
        site, row = _site(readings, expected, index), states[index]
        x = y = xx = xy = yy = excess_xx = excess_xy = excess_yy = 0.0
        for state in range(len(row)):
            _, _, precision, pull, latent, _ = _state(site, state)
            share, weight = row[state], row[state] * latent
            x, y = x + weight * pull[0], y + weight * pull[1]
            xx, xy, yy = xx + weight * precision[0], xy + weight * precision[1], yy + weight * precision[2]
            excess_xx += weight * pull[0] * pull[0] - share * precision[0]
            excess_xy += weight * pull[0] * pull[1] - share * precision[1]
            excess_yy += weight * pull[1] * pull[1] - share * precision[2]
        _, _, _, pull, latent, _ = _state(site, SPARED)
        u, v = row[SPARED] * latent * pull[0], row[SPARED] * latent * pull[1]
        for part, value in enumerate((x, y, u, v, xx, xy, yy, excess_xx, excess_xy, excess_yy)):
            found[part, index] = value
    return found


@kernel
def true_change(readings: Readings, expected: Expected) -> tuple[Floats, Floats]:
    """Its mean and variance given the site's readings, each (2, sites, states)."""
    means = np.empty((2, readings.seen.shape[1], SIZES.shape[1]))
    variances = np.empty_like(means)
    for index in range(means.shape[1]):
        site = _site(readings, expected, index)
        df = DEGREES + site[0][0] + site[0][1]
        for state in range(means.shape[2]):
            change, scatter, precision, pull, latent, _ = _state(site, state)
            widening = df / (df - 2) / latent
            for measure in range(2):
                x, y = scatter[measure], scatter[measure + 1]
                by_x, by_y = _times(precision, x, y)
                means[measure, index, state] = change[measure] + x * pull[0] + y * pull[1]
                variances[measure, index, state] = (scatter[2 * measure] - x * by_x - y * by_y) * widening
    return means, variances
