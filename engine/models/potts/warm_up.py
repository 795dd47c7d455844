"""Where a level's coefficients start, how they reach the posterior, and when their surrogates are renewed."""

import numpy as np
from numpy.random import Generator
from scipy import optimize

from ...arrays import Floats
from .coefficients import Coefficients
from .hierarchy import (
    Hierarchy,
    Prior,
    Quadratic,
    collapsed_mean,
    collapsed_sd,
    condition,
    first_hierarchy,
)
from .kernels.hierarchy import swing
from .levels import Level
from .likelihood import Likelihood
from .surrogate import average_in, blank_surrogate, expand

CLIMB = 5  # sweeps that begin with a Newton step
_EXPAND_AT = (15, 40, 100)
_AVERAGE_EVERY = 3


def first_coefficients(natural: Floats, terms: int, areas: int, prior: Prior, rng: Generator) -> Coefficients:
    """These natural parameters for everyone: no effects, and no differences between areas."""
    start = np.zeros(len(prior.centre))
    start[: prior.bounded + 1], start[prior.bounded + 1 + terms] = natural[:-1], natural[-1]
    hierarchy = first_hierarchy(start, areas, prior, rng)
    return Coefficients(hierarchy, blank_surrogate(hierarchy.values, prior.bounded), np.full(areas + 2, 0.7))


def rough_natural(level: Level, statistics: Floats) -> Floats:
    """Penalised maximum likelihood for one set of natural parameters that all these people share."""
    totals, kinds = statistics.sum(axis=0), len(level.associations)

    def loss(natural: Floats) -> float:
        log_z = level.log_z(np.tile(natural, (len(statistics), 1))).sum()
        return float((log_z - natural @ totals + 0.5 * natural @ natural) / len(statistics))

    bounds = [(0.02, 5.0)] * kinds + [(-10.0, 10.0)] * 2
    return optimize.minimize(loss, [0.3] * kinds + [-1.5] * 2, bounds=bounds, tol=1e-6).x


def learn(state: Coefficients, likelihood: Likelihood, prior: Prior, rng: Generator) -> Coefficients:
    """One warm-up sweep's work on the surrogates."""
    hierarchy, surrogate, sweep = state.hierarchy, state.surrogate, state.tuned
    if sweep <= CLIMB:
        surrogate = expand(likelihood, hierarchy.values)
    elif sweep in _EXPAND_AT:
        surrogate = expand(likelihood, surrogate.anchor)
    elif sweep % _AVERAGE_EVERY == 0:
        surrogate = average_in(surrogate, likelihood, hierarchy.values)
    if sweep < CLIMB:
        hierarchy = _climb(hierarchy, likelihood, surrogate.quadratic(likelihood), prior, rng)
    return Coefficients(hierarchy, surrogate, state.reach, sweep + 1)


def _climb(
    state: Hierarchy, likelihood: Likelihood, quadratic: Quadratic, prior: Prior, rng: Generator
) -> Hierarchy:
    """A damped Newton step, aimed at a draw from the quadratic's posterior instead of its mode.

    It is not taken if it leaves the likelihood lower than a draw could. Where a state is rare or absent the
    quadratic is a poor guide, and the means would drag the areas off with them.
    """
    start, before, (areas, size) = state, likelihood(state.values), state.values.shape
    given = condition(quadratic, state.mean, state.sd)
    if not state.pooled:
        mean = collapsed_mean(given, state, prior, rng)
        mean[: prior.bounded] = np.maximum(mean[: prior.bounded], 0.0)
        given, state = given.shifted(mean - state.mean, state.sd), state._replace(mean=mean)
        state = state._replace(sd=collapsed_sd(given, state, prior, np.arange(size), rng))
        given = condition(quadratic, state.mean, state.sd)
    target = state.values.copy()
    for _ in range(4):
        swing(
            target, given.noise(rng), given.centre, given.covariance, prior.bounded, np.full(areas, np.pi / 2)
        )
    target = np.where((target[:, : prior.bounded] >= 0).all(axis=1, keepdims=True), target, state.values)
    floor = before + state.log_prior(state.values) - size / 2
    for _ in range(10):
        worse = ~(likelihood(target) + state.log_prior(target) >= floor)
        if not worse.any():
            break
        target = np.where(worse[:, None], 0.5 * (target + state.values), target)
    lost = (before - likelihood(target)).sum()
    return state._replace(values=target) if lost <= areas * size else start
