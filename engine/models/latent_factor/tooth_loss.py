"""The line of the missing-tooth probit, with its latent values integrated out.

A toothless jaw's field can lie far above the level at which teeth are lost. Its latent values follow it
there, and given them the loading b_0 can hardly move.
"""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from .kernels import Evidence

_FAR_BELOW, _FAR_ABOVE = -30.0, 8.0  # beyond these, Phi underflows or is 1
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


def update_line(
    line: Floats, evidence: Evidence, field: Floats, prior_sd: float, rng: Generator, tune: bool
) -> Floats:
    """(a_0, b_0) given the field, with the latent values integrated out: a Newton proposal and its test.

    The latent values must be drawn afresh afterwards. In warm-up any step uphill is taken.
    """
    size = field.shape[1] // evidence.absence.shape[1]
    means = field.reshape(len(field), -1, size, LANES).sum(axis=2)[evidence.examined] / size
    return _newton_step(line, means, evidence.absence[evidence.examined] > 0, prior_sd**-2, rng, tune)


@kernel
def _newton_step(
    line: Floats, means: Floats, missing: Bools, prior: float, rng: Generator, tune: bool
) -> Floats:
    density, centre, root = _expand(line, means, missing, prior)
    noise = np.array([rng.standard_normal(), rng.standard_normal()])
    second = noise[1] / root[2]
    candidate = centre + np.array([(noise[0] - root[1] * second) / root[0], second])
    offered, back_centre, back = _expand(candidate, means, missing, prior)
    away = line - back_centre
    reverse = (back[0] * away[0] + back[1] * away[1]) ** 2 + (back[2] * away[1]) ** 2
    correction = math.log(back[0] * back[2] / (root[0] * root[2])) + ((noise**2).sum() - reverse) / 2
    if offered - density + correction > -rng.standard_exponential() or (tune and offered > density):
        return candidate
    return line


@kernel
def _expand(line: Floats, means: Floats, missing: Bools, prior: float) -> tuple[float, Floats, Floats]:
    """The log density, the Newton step's end, and the upper Cholesky factor of the curvature, by rows."""
    a, b = line[0], line[1]
    density, by_a, by_b = -prior * (a * a + b * b) / 2, -prior * a, -prior * b
    aa, ab, bb = prior, 0.0, prior
    for i in range(len(means)):
        x, sign = means[i], 2.0 * missing[i] - 1
        t = sign * (a + b * x)
        if t > _FAR_ABOVE:
            continue
        if t < _FAR_BELOW:
            hazard = -t - 1 / t
            density -= t * t / 2 + math.log(_ROOT_TWO_PI * hazard)
        else:
            chance = math.erfc(-t / math.sqrt(2)) / 2
            hazard = math.exp(-t * t / 2) / (_ROOT_TWO_PI * chance)
            density += math.log(chance)
        weight = hazard * (hazard + t)
        by_a, by_b = by_a + sign * hazard, by_b + sign * hazard * x
        aa, ab, bb = aa + weight, ab + weight * x, bb + weight * x * x
    determinant = aa * bb - ab * ab
    centre = line + np.array([bb * by_a - ab * by_b, aa * by_b - ab * by_a]) / determinant
    return density, centre, np.array([aa, ab, math.sqrt(determinant)]) / math.sqrt(aa)
