"""A normal vector whose signs are known, as a function of uniforms (the GHK recursion), with its gradient.

Each value in turn is normal given those before it, and cut off at zero. Its *rank* is the share of that
distribution which lies beyond it. Given the ranks, the likelihood is the product of the signs' chances.
"""

import math

import numpy as np

from ..arrays import Floats
from .blocks import LANES
from .compiling import kernel
from .lane_truncated import exp2, log_cdf_and_slope, normal_cdf, point_below
from .lanes import broadcast, if_less, lanes

_SURE = 1 - 1e-15
_TO_BASE_2 = 0.5 / math.log(2)


@kernel
def follow_signs(
    root: Floats, ranking: bool, means: Floats, signs: Floats, start: Floats, ranks: Floats, found: Floats
) -> Floats:
    """Each lane's log likelihood. `root` is the covariance's Cholesky factor. `means`, `signs` (1, -1, or 0
    if unknown), the whitened values at the `start` and `ranks` are (size, blocks, LANES).

    If `ranking`, the ranks are set from the start. Otherwise they give the values, but one with no sign stays
    as it started. `found` gets three such arrays: the whitened values, and the log likelihood's slope in the
    means and in the diagonal of `root`.
    """
    size, blocks, _ = means.shape
    densities, columns = np.empty((blocks, LANES)), root.T.copy()
    mean, sign, rank, out, density = lanes(means), lanes(signs), lanes(ranks), lanes(found), lanes(densities)
    white, pull = lanes(np.zeros((size + 1, LANES))), lanes(np.zeros((size + 1, LANES)))
    given, kept = lanes(start), lanes(np.empty((size, 3, LANES)))
    for block in range(blocks):
        summed = broadcast(0.0)
        for j in range(size):
            first, second = mean[j, block], broadcast(0.0)  # two sums keep the multipliers busy
            for k in range(j % 2, j, 2):
                first += root[j, k] * white[k]
                second += root[j, k + 1] * white[k + 1]
            side = sign[j, block]
            x = side * (first + second + (j % 2) * root[j, 0] * white[0]) * (1 / root[j, j])
            logged, hazard = log_cdf_and_slope(x)
            if ranking:
                y = side * given[j, block]
                share = normal_cdf(-y) / normal_cdf(x)
                rank[j, block] = if_less(share, _SURE, share, _SURE)
            else:
                y = point_below(rank[j, block] * normal_cdf(x))
            white[j] = if_less(0.0, side * side, side * y, given[j, block])
            summed += side * side * logged
            power = (y * y - x * x) * _TO_BASE_2
            kept[j, 0], kept[j, 1] = x, hazard
            kept[j, 2] = -side * rank[j, block] * exp2(if_less(power, 200.0, power, 200.0))
        density[block] = summed

        for j in range(size - 1, -1, -1):
            first, second, odd = broadcast(0.0), broadcast(0.0), (size - 1 - j) % 2
            for k in range(size - 1 - odd, j, -2):
                first += columns[j, k] * pull[k]
                second += columns[j, k - 1] * pull[k - 1]
            first += second + odd * columns[j, size - 1] * pull[size - 1]
            slope = (kept[j, 1] + kept[j, 2] * first) * (1 / root[j, j])
            pull[j] = slope * sign[j, block]
            out[0, j, block], out[1, j, block], out[2, j, block] = white[j], pull[j], -slope * kept[j, 0]
    return densities.ravel()
