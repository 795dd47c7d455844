"""Pools of candidates for a missing value, and the move of a selection model with the choice summed out.

Each imputation all but repeats the links that made it, so without that move the links would creep.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats, Ints
from ...numerics.metropolis import metropolis
from .regressions import Fitted, Regression

_WALKS, _JUMPS = 6, 3


class Pool(NamedTuple):
    """The current value and fresh draws from its model, or both values of a yes/no covariate."""

    rows: Ints
    table: Floats  # (rows, candidates, table columns)
    log_weights: Floats  # (rows, candidates), before the selection models have their say


def shift_selection(
    model: Regression, fit: Fitted, pool: Pool, table: Floats, area: Ints, rng: Generator, tune: bool
) -> Fitted:
    """Shift the population's coefficients and every area's alike. The pool holds all who did not respond."""
    hierarchy, prior, weights = fit.hierarchy, model.prior, special.softmax(pool.log_weights, axis=1)
    answered = np.flatnonzero(table[:, model.target] == 0)
    seen, seen_design = model.predictor(fit, table, area)[answered], table[answered][:, model.columns]
    unseen = model.predictor(fit, pool.table, area[pool.rows])
    unseen_design = pool.table[..., model.columns].reshape(-1, len(model.columns))

    def log_density(values: Floats) -> Floats:
        shift = values[0] - hierarchy.population
        chances = weights / (1 + np.exp(-unseen - (unseen_design @ shift).reshape(unseen.shape)))
        likelihood = np.log(chances.sum(axis=1)).sum() - np.log1p(np.exp(seen + seen_design @ shift)).sum()
        return likelihood - 0.5 * (((values - prior.centre) / prior.sd) ** 2).sum(axis=1)

    with np.errstate(over="ignore", divide="ignore"):
        (moved,), proposal = metropolis(
            hierarchy.population[None], log_density, fit.shift, rng, tune, walks=_WALKS, jumps=_JUMPS
        )
    values = hierarchy.values + moved - hierarchy.population
    hierarchy = hierarchy._replace(values=values, mean=hierarchy.mean if hierarchy.pooled else moved)
    return fit._replace(hierarchy=hierarchy, shift=proposal)
