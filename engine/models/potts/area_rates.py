"""Each area's count per person, with people as the units of evidence.

The Potts hierarchy takes surfaces for evidence, so it reads one ruined mouth as a difference between areas.
Their sd is then too large, and no widening of its intervals would pull the luckiest areas back. So the
areas are pooled anew, in a quasi-Poisson model whose dispersion comes from the people within them:

    examined[a] mean[a] / dispersion ~ Poisson(examined[a] rate[a] / dispersion)
    rate[a] ~ Gamma with mean m and coefficient of variation c,   p(m, c) = m^(-1/2) for c < 2
"""

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Bools, Floats, Ints

_VARIATIONS = np.linspace(0.01, 1.99, 100)[:, None]
_SCORES = np.linspace(-4, 4, 25)
_DRAWS = 4000


def draw_area_rates(counts: Floats, area: Ints, examined: Bools, rng: Generator) -> Floats:
    """(draws, areas), from each person's count. An absentee's is inferred, so it adds no precision."""
    means, seen = np.bincount(area, counts) / np.bincount(area), np.bincount(area, examined)
    exposure = seen / _dispersion(counts[examined], area[examined])
    events = means * exposure
    centre = (events.sum() + 0.5) / exposure.sum()
    # The grid of log m is as wide as its posterior, which depends on c.
    width = (centre * exposure / (1 + centre * exposure * _VARIATIONS**2)).sum(axis=1, keepdims=True) ** -0.5
    level, shape = np.broadcast_arrays(centre * np.exp(width * _SCORES), _VARIATIONS**-2.0)
    log_prior = np.log(width * np.sqrt(level)).ravel()
    shape, rate = shape.reshape(-1, 1), (shape / level).reshape(-1, 1)
    log_likelihood = (
        special.gammaln(shape + events)
        - special.gammaln(shape)
        + shape * np.log(rate)
        - (shape + events) * np.log(rate + exposure)
    ).sum(axis=1)
    chosen = rng.choice(len(shape), _DRAWS, p=special.softmax(log_prior + log_likelihood))
    return rng.gamma(shape[chosen] + events, 1 / (rate[chosen] + exposure))


def _dispersion(counts: Floats, area: Ints) -> float:
    """The variance within areas over the mean, and at least Poisson's."""
    sizes = np.bincount(area)
    means = np.bincount(area, counts) / np.maximum(sizes, 1)
    expected = (sizes - 1) @ means
    if expected > 0:
        return max(float(((counts - means[area]) ** 2).sum() / expected), 1.0)
    return max(float(counts.max()), 1.0)
