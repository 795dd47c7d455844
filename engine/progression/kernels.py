"""The exact sum over every way to cover a jaw with patches, and the distribution functions of the result."""

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from ..numerics.compiling import kernel
from .patches import Patches

_NEGLIGIBLE = 1e-5  # a probability
_REACH, _FINE = 4, 64  # sds, and points to each, of the table of the normal distribution function
_NORMAL = ndtr(np.arange(-_REACH * _FINE, _REACH * _FINE + 1) / _FINE)


@kernel
def weigh_patches(inside: Floats, outside: Floats, patches: Patches, products: Floats) -> None:
    """`products`, (patches, states), is the likelihood of the sites from each patch's first to its last.

    `inside` is (sites, states) and `outside` (sites,): a site's likelihood in a patch, and in none.
    """
    members, first, last, _ = patches
    for patch in range(len(members)):
        product, passed = products[patch], 1.0
        for site in range(first[patch], last[patch] + 1):
            passed *= 1.0 if members[patch, site] else outside[site]
        product[:] = passed
        for site in range(first[patch], last[patch] + 1):
            if members[patch, site]:
                for state in range(len(product)):
                    product[state] *= inside[site, state]


@kernel
def sum_coverings(evidence: Floats, outside: Floats, patches: Patches, odds: Floats) -> tuple[Floats, Floats]:
    """The forward and backward sums of a semi-Markov chain along the jaw, each (sites + 1, regimes).

    `evidence` is (patches, causes), and `odds` (kinds, causes, regimes).
    """
    _, first, last, kind = patches
    sites, causes, regimes = len(outside), odds.shape[1], odds.shape[2]
    forward, backward = np.zeros((sites + 1, regimes)), np.zeros((sites + 1, regimes))
    forward[0], backward[sites] = 1.0, 1.0
    weights, patch = np.zeros((len(first), regimes)), 0
    for site in range(sites):
        sums = forward[site + 1]
        for regime in range(regimes):
            sums[regime] = forward[site, regime] * outside[site]
        while patch < len(last) and last[patch] == site:
            weight, start = weights[patch], forward[first[patch]]
            for cause in range(causes):
                own, factor = odds[kind[patch], cause], evidence[patch, cause]
                for regime in range(regimes):
                    weight[regime] += own[regime] * factor
            for regime in range(regimes):
                sums[regime] += start[regime] * weight[regime]
            patch += 1
    for site in range(sites - 1, -1, -1):
        end = backward[site + 1]
        for regime in range(regimes):
            backward[site, regime] += end[regime] * outside[site]
        while patch > 0 and last[patch - 1] == site:
            patch -= 1
            weight, sums = weights[patch], backward[first[patch]]
            for regime in range(regimes):
                sums[regime] += end[regime] * weight[regime]
    return forward, backward


@kernel
def add_states(
    forward: Floats,
    backward: Floats,
    products: Floats,
    evidence: Floats,
    causes: Floats,
    odds: Floats,
    patches: Patches,
    states: Floats,
) -> None:
    """Adds to `states`, (sites, states), the probability of lying in a patch of each state.

    `backward` has been divided by the jaw's whole sum and multiplied by each regime's probability.
    """
    members, first, last, kind = patches
    shares = np.empty(products.shape[1])
    for patch in range(len(members)):
        start, end = forward[first[patch]], backward[last[patch] + 1]
        for cause in range(len(causes)):
            own, weight = odds[kind[patch], cause], 0.0
            for regime in range(len(own)):
                weight += start[regime] * end[regime] * own[regime]
            if weight * evidence[patch, cause] < _NEGLIGIBLE:
                continue
            for state in range(len(shares)):
                shares[state] = weight * products[patch, state] * causes[cause, state]
            for site in range(first[patch], last[patch] + 1):
                if members[patch, site]:
                    for state in range(len(shares)):
                        states[site, state] += shares[state]


@kernel
def add_normals(weights: Floats, means: Floats, sds: Floats, grid: Floats, masses: Floats) -> None:
    """Adds each row's mixture of normals to its `masses`: the probability from one grid point to the next."""
    step = grid[1] - grid[0]
    for row in range(len(weights)):
        for part in range(weights.shape[1]):
            weight, mean, sd = weights[row, part], means[row, part], sds[row, part]
            if weight < _NEGLIGIBLE:
                continue
            start = (mean - _REACH * sd - grid[0]) / step
            point = min(max(int(start) + 1, 0), len(grid) - 1)
            stride, below = step * _FINE / sd, 0.0
            at = (point - start) * stride
            while 0 <= at < len(_NORMAL) - 1 and point < len(grid) - 1:
                share = _NORMAL[int(at + 0.5)]
                masses[row, point] += weight * (share - below)
                point, at, below = point + 1, at + stride, share
            masses[row, point] += weight * (1 - below)
