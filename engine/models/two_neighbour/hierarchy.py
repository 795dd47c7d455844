"""Updates of the hierarchical prior's means (mu) and precisions (eta), with the field integrated out.

Given every z, they are known far too well: most of a cohort can lie on a flat arm, where z only repeats
the prior. Given z's standard scores, the other patients hold them still. So they move in three ways.
A *point* is one class's mean and log sd, with shape (1, 2).
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats
from ...numerics.metropolis import Proposal, metropolis
from .priors import log_gamma
from .settings import TwoNeighbourSettings
from .state import State

Likelihood = Callable[[Floats], Floats]

_RUNGS = 12
_LADDER_SCALE = 0.7  # of the logistic distribution that spaces the rungs, in the cohort's sds


def update_hierarchy(
    state: State, likelihood: Likelihood, settings: TwoNeighbourSettings, rng: Generator, tune: bool
) -> State:
    state = draw_cohort(state, settings, rng)
    for number in range(1, state.z.shape[1]):
        state = move_uncentred(state, number, likelihood, settings, rng, tune)
        state = move_summed_out(state, number, likelihood, settings, rng, tune)
    return state


def draw_cohort(state: State, settings: TwoNeighbourSettings, rng: Generator) -> State:
    """mu | eta, z ~ N(eta sum(z) / P, 1 / P) with P = p + N eta; then eta | mu, z is gamma."""
    count, precision = len(state.z), np.exp(-2 * state.cohort[1])
    total = settings.centre_precision + count * precision
    mean = rng.normal(precision * state.z.sum(axis=0) / total, total**-0.5)
    rate = settings.gamma_rate + 0.5 * ((state.z - mean) ** 2).sum(axis=0)
    precision = rng.gamma(settings.gamma_shape + count / 2, 1 / rate)
    return state._replace(cohort=np.stack([mean, -0.5 * np.log(precision)]))


def move_uncentred(
    state: State,
    number: int,
    likelihood: Likelihood,
    settings: TwoNeighbourSettings,
    rng: Generator,
    tune: bool,
) -> State:
    """One class's mu, eta | (z - mu) sqrt(eta), b, y. It moves where the patients hardly differ."""
    z, point = state.z.copy(), state.cohort[None, :, number]
    standard = (z[:, number] - point[:, 0]) * np.exp(-point[:, 1])

    def log_density(point: Floats) -> Floats:
        z[:, number] = point[:, 0] + np.exp(point[:, 1]) * standard
        return log_hyperprior(point, settings) + likelihood(z).sum()

    point, proposal = metropolis(point, log_density, state.uncentred[number - 1], rng, tune)
    state = _with_class(state, number, point, point[:, 0] + np.exp(point[:, 1]) * standard)
    return state._replace(uncentred=_with_proposal(state.uncentred, number, proposal))


def move_summed_out(
    state: State,
    number: int,
    likelihood: Likelihood,
    settings: TwoNeighbourSettings,
    rng: Generator,
    tune: bool,
) -> State:
    """One class's mu, eta with each patient's z summed over a ladder of values; then z from its ladder.

    Every rung has the same ladder, so the move is exact however coarse that is.
    The sum is also a quadrature of z, so mu and eta move almost as if z were integrated out.
    """
    proposal = state.summed_out[number - 1]
    centre, log_sd = proposal.mean[0]
    rungs, log_widths = ladder(state.z[:, number], centre, _LADDER_SCALE * np.exp(log_sd))
    tries = np.repeat(state.z[None], _RUNGS, axis=0)
    tries[..., number] = rungs
    log_masses = likelihood(tries) + log_widths

    def log_terms(point: Floats) -> Floats:
        return log_masses - point[:, 1] - 0.5 * np.exp(-2 * point[:, 1]) * (rungs - point[:, 0]) ** 2

    def log_density(point: Floats) -> Floats:
        terms = log_terms(point)
        most = terms.max(axis=0)
        return log_hyperprior(point, settings) + (most + np.log(np.exp(terms - most).sum(axis=0))).sum()

    point, proposal = metropolis(state.cohort[None, :, number], log_density, proposal, rng, tune, jumps=3)
    chosen = (log_terms(point) + rng.gumbel(size=rungs.shape)).argmax(axis=0)
    state = _with_class(state, number, point, rungs[chosen, np.arange(len(chosen))])
    return state._replace(summed_out=_with_proposal(state.summed_out, number, proposal))


def ladder(values: Floats, centre: float, scale: float) -> tuple[Floats, Floats]:
    """(rungs, patients): each value, and those whose logistic quantiles lie whole steps from its own.

    Then the log of the width that each stands for, up to a constant.
    """
    own = (values - centre) / scale
    quantiles = (special.expit(own) + np.arange(1, _RUNGS)[:, None] / _RUNGS) % 1
    scores = np.vstack([own, special.logit(np.clip(quantiles, 1e-16, 1 - 1e-16))])
    return centre + scale * scores, np.abs(scores) + 2 * np.log1p(np.exp(-np.abs(scores)))


def log_hyperprior(point: Floats, settings: TwoNeighbourSettings) -> Floats:
    return log_gamma(-2 * point[:, 1], settings) - 0.5 * settings.centre_precision * point[:, 0] ** 2


def _with_class(state: State, number: int, point: Floats, values: Floats) -> State:
    z, cohort = state.z.copy(), state.cohort.copy()
    z[:, number], cohort[:, number] = values, point[0]
    return state._replace(z=z, cohort=cohort)


def _with_proposal(proposals: tuple[Proposal, ...], number: int, new: Proposal) -> tuple[Proposal, ...]:
    return (*proposals[: number - 1], new, *proposals[number:])
