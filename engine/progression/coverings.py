"""Each site's state, summed exactly over the mouth's regimes and every covering of its jaws by patches."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .kernels import add_states, sum_coverings, weigh_patches
from .patches import PATCHES, Patches
from .priors import CAUSES, EXCEPTIONS, ODDS, PLAIN, REGIME_PRIOR


class States(NamedTuple):
    sites: Floats  # (sites, states) of probabilities
    regimes: Floats
    log_likelihood: float


def posterior_states(likelihoods: Floats, patches: Patches, log_prior: Floats) -> States:
    """`likelihoods` is (sites, states), one jaw after the other. `log_prior` is from `regime_weights`."""
    usual = (1 - EXCEPTIONS.sum()) * likelihoods
    inside = usual + np.vecdot(likelihoods, EXCEPTIONS)[:, None]
    scale = np.sqrt(inside.max(axis=1) * inside[:, PLAIN])  # so that no product over a jaw overflows
    jaws = [_sums(jaw, patches) for jaw in np.split(inside / scale[:, None], 2)]
    logs = log_prior + sum(np.log(forward[-1]) for forward, *_ in jaws)
    regimes = np.exp(logs - logs.max())
    total = regimes.sum()
    covered = np.zeros_like(inside)
    for (forward, backward, products, evidence), jaw in zip(jaws, np.split(covered, 2), strict=True):
        backward *= regimes / total / forward[-1]
        add_states(forward, backward, products, evidence, CAUSES, ODDS, patches, jaw)
    covered[:, PLAIN] = (1 - covered.sum(axis=1)).clip(0)
    covered /= inside
    sites = covered * usual + covered.sum(axis=1, keepdims=True) * likelihoods * EXCEPTIONS
    return States(sites, regimes / total, float(logs.max() + np.log(total) + np.log(scale).sum()))


def regime_weights(patches: Patches) -> Floats:
    """The log prior of each regime, less that of the sum of its odds over all coverings."""
    forward = _sums(np.ones((patches.members.shape[1], CAUSES.shape[1])), patches)[0]
    return np.asarray(np.log(REGIME_PRIOR) - 2 * np.log(forward[-1]))


@cache
def mouth_regime_weights() -> Floats:
    return regime_weights(PATCHES)


def _sums(inside: Floats, patches: Patches) -> tuple[Floats, Floats, Floats, Floats]:
    outside, products = inside[:, PLAIN].copy(), np.empty((len(patches.kind), inside.shape[1]))
    weigh_patches(inside, outside, patches, products)
    evidence = products @ CAUSES.T
    return *sum_coverings(evidence, outside, patches, ODDS), products, evidence
