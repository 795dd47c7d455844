"""The paper's noisy exchange sampler (Algorithm 2), which estimates ratios of normalising constants."""

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats
from .coefficients import Coefficients
from .hierarchy import Prior, condition, update_given_values
from .likelihood import Likelihood, sum_by_area

# In posterior standard deviations, over all coefficients together. Longer steps make the estimate noisier.
STEP_LENGTH = 1.5
_MOUTHS_AT_ONCE = 100_000


def update_by_exchange(
    state: Coefficients, likelihood: Likelihood, prior: Prior, samples: int, rng: Generator
) -> Coefficients:
    """Algorithm 2 for each area, a random walk shaped by the normal approximation; then Algorithm 3."""
    hierarchy = state.hierarchy
    given = condition(state.surrogate.quadratic(likelihood), hierarchy.mean, hierarchy.sd)
    values, (areas, size) = hierarchy.values, hierarchy.values.shape
    offer = values + STEP_LENGTH / np.sqrt(size) * given.noise(rng)
    natural = likelihood.natural(values)
    change = likelihood.natural(offer) - natural
    log_ratio = (
        np.bincount(likelihood.area, np.einsum("pk,pk->p", change, likelihood.statistics), areas)
        - estimate_log_z_ratio(likelihood, natural, change, samples, rng)
        + hierarchy.log_prior(offer)
        - hierarchy.log_prior(values)
    )
    allowed = (offer[:, : len(likelihood.level.associations)] >= 0).all(axis=1)
    accepted = allowed & (log_ratio > -rng.standard_exponential(areas))
    hierarchy = hierarchy._replace(values=np.where(accepted[:, None], offer, values))
    return state._replace(hierarchy=update_given_values(hierarchy, prior, rng))


def estimate_log_z_ratio(
    likelihood: Likelihood, natural: Floats, change: Floats, samples: int, rng: Generator
) -> Floats:
    """Equation 12: each area's log Z(offer) / Z(current), from exact draws at the current values."""
    level, people, areas = likelihood.level, len(natural), int(likelihood.area.max()) + 1
    batch, logs = max(_MOUTHS_AT_ONCE // people, 1), []
    for start in range(0, samples, batch):
        drawn = level.draw(natural, rng, min(batch, samples - start))
        statistics = level.count(drawn.reshape(-1, drawn.shape[2]))[1].reshape(*drawn.shape[:2], -1)
        logs.append(sum_by_area(np.einsum("pk,prk->pr", change, statistics), likelihood.area, areas))
    return special.logsumexp(np.hstack(logs), axis=1) - np.log(samples)
