"""The line of the missing-tooth probit, with its latent values integrated out.

A toothless jaw's field can lie far above the level at which teeth are lost. Its latent values follow it
there, and given them the loading b_0 can hardly move.
"""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from ...numerics.lane_truncated import log_cdf_and_slope
from ...numerics.lanes import broadcast, if_less, lanes, total
from .kernels import FieldEvidence

_FAR_BELOW = -20.0  # beyond this, the curvature of log Phi is 1, and its formula loses its digits


def update_line(
    line: Floats, recorded: FieldEvidence, field: Floats, prior_sd: float, rng: Generator, tune: bool
) -> Floats:
    """(a_0, b_0) given the field, with the latent values integrated out: a Newton proposal and its test.

    The latent values must be drawn afresh afterwards. In warm-up any step uphill is taken.
    """
    noise, chance = rng.standard_normal(2), -rng.standard_exponential()
    return _newton_step(line, recorded, field, prior_sd**-2, noise, chance, tune)


@kernel
def _newton_step(
    line: Floats,
    recorded: FieldEvidence,
    field: Floats,
    prior: float,
    noise: Floats,
    chance: float,
    tune: bool,
) -> Floats:
    density, centre, root = _expand(line, recorded, field, prior)
    second = noise[1] / root[2]
    candidate = centre + np.array([(noise[0] - root[1] * second) / root[0], second])
    offered, back_centre, back = _expand(candidate, recorded, field, prior)
    away = line - back_centre
    reverse = (back[0] * away[0] + back[1] * away[1]) ** 2 + (back[2] * away[1]) ** 2
    correction = math.log(back[0] * back[2] / (root[0] * root[2])) + ((noise**2).sum() - reverse) / 2
    if offered - density + correction > chance or (tune and offered > density):
        return candidate
    return line


@kernel
def _expand(
    line: Floats, recorded: FieldEvidence, field: Floats, prior: float
) -> tuple[float, Floats, Floats]:
    """The log density, the Newton step's end, and the upper Cholesky factor of the curvature, by rows."""
    a, b = line[0], line[1]
    xs, absence, examined = lanes(field), lanes(recorded.absence), lanes(recorded.examined)
    size, sums = field.shape[1] // recorded.absence.shape[1], lanes(np.zeros((6, LANES)))
    for block in range(len(field)):
        for tooth in range(recorded.absence.shape[1]):
            x, sign, seen = broadcast(0.0), 2.0 * absence[block, tooth], examined[block, tooth]
            for s in range(tooth * size, (tooth + 1) * size):
                x += xs[block, s] * (1 / size)
            t = sign * (a + b * x)
            logged, hazard = log_cdf_and_slope(t)
            slope, weight = seen * sign * hazard, seen * if_less(t, _FAR_BELOW, 1.0, hazard * (hazard + t))
            for row, term in enumerate((seen * logged, slope, slope * x, weight, weight * x, weight * x * x)):
                sums[row] = sums[row] + term
    density = total(sums[0]) - prior * (a * a + b * b) / 2
    by_a, by_b = total(sums[1]) - prior * a, total(sums[2]) - prior * b
    aa, ab, bb = total(sums[3]) + prior, total(sums[4]), total(sums[5]) + prior
    determinant = aa * bb - ab * ab
    centre = line + np.array([bb * by_a - ab * by_b, aa * by_b - ab * by_a]) / determinant
    return density, centre, np.array([aa, ab, math.sqrt(determinant)]) / math.sqrt(aa)
