"""Updates of the noise variances, tau and rho, with the field integrated out, and of their priors."""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES, from_blocks
from ...numerics.metropolis import metropolis
from ...numerics.slice import slice_step
from . import kernels
from .kernels import Evidence
from .model import Model, State

# Log variances and logit rho are confined to +/- this, beyond which the factors lose their digits.
LIMIT = 18.0


def log_likelihood(model: Model, evidence: Evidence, state: State) -> Floats:
    """log p(y_i | parameters) for each patient, with mu_i integrated out, up to a constant."""
    inside = np.clip(state.spreads, -LIMIT, LIMIT)
    out = np.empty((len(evidence.values), LANES))
    kernels.integrate_field(model.graph, evidence, model.given(state._replace(spreads=inside)), out)
    scales = len(model.adjacency) * inside[:, model.continuous]
    scales += np.einsum(
        "ir,ir->i", model.counts[:, : model.continuous], np.log(model.noise_variances(inside))
    )
    return np.where(
        (inside == state.spreads).all(axis=1), from_blocks(out, model.patients) - scales / 2, -np.inf
    )


def log_prior(model: Model, spreads: Floats, priors: Floats) -> Floats:
    """The density of each entry of `spreads`, without the factors that only the shapes decide."""
    (first, second), spreads = np.exp(priors), np.clip(spreads, -LIMIT, LIMIT)
    density = first * (priors[1] - spreads) - second * np.exp(-spreads)
    if model.settings.spatial:
        density[:, -1] = first[-1] * spreads[:, -1] - (first[-1] + second[-1]) * np.log1p(
            np.exp(spreads[:, -1])
        )
    return np.asarray(density)


def update_own_spreads(model: Model, evidence: Evidence, state: State, rng: Generator, tune: bool) -> State:
    """Each patient's (sigma_i, tau_i, rho_i) from p(y_i | them) times their priors, by Metropolis steps."""
    own = model.per_patient
    if not own.any():
        return state

    def with_own(values: Floats) -> State:
        spreads = state.spreads.copy()
        spreads[:, own] = values
        return state._replace(spreads=spreads)

    def log_density(values: Floats) -> Floats:
        tried = with_own(values)
        return log_likelihood(model, evidence, tried) + log_prior(model, tried.spreads, state.priors) @ own

    values, proposal = metropolis(state.spreads[:, own], log_density, state.own_proposal, rng, tune, jumps=2)
    return with_own(values)._replace(own_proposal=proposal)


def shift_spreads(model: Model, state: State, shift: Floats) -> State:
    """Add `shift` to every patient's spreads. The rates of the variances' priors move along."""
    priors = state.priors.copy()
    priors[1, : model.continuous + 1] += (shift * model.per_patient)[: model.continuous + 1]
    return state._replace(spreads=state.spreads + shift, priors=priors)


def update_common_spreads(
    model: Model, evidence: Evidence, state: State, rng: Generator, tune: bool
) -> State:
    """The mean of each column of spreads, given the patients' deviations from it, by Metropolis-Hastings.

    This is the only update of a pooled column. For the others it crosses the funnel that forms when
    the data say little about single patients.
    """
    levels = state.spreads.mean(axis=0, keepdims=True)
    weights = np.where(model.per_patient, 1.0, 1 / model.patients)
    with_rate = np.flatnonzero(model.per_patient[: model.continuous + 1])

    def log_density(values: Floats) -> Floats:
        tried = shift_spreads(model, state, np.clip(values - levels, -3 * LIMIT, 3 * LIMIT)[0])
        log_rates = tried.priors[1, with_rate]
        hyperprior = (model.settings.u * log_rates - model.settings.v * np.exp(log_rates)).sum()
        patients = (
            log_likelihood(model, evidence, tried) + log_prior(model, tried.spreads, tried.priors) @ weights
        )
        return np.array([patients.sum() + hyperprior])

    jumps = 0 if model.per_patient.all() else 2  # deviations held fixed leave too little room for a jump
    values, proposal = metropolis(levels, log_density, state.common_proposal, rng, tune, jumps=jumps)
    return shift_spreads(model, state, (values - levels)[0])._replace(common_proposal=proposal)


def update_priors(model: Model, state: State, rng: Generator) -> State:
    """The hyperparameters of equation 3, given the patients' spreads."""
    priors = state.priors.copy()
    for column in np.flatnonzero(model.per_patient):
        update = _update_gamma_prior if column <= model.continuous else _update_beta_prior
        priors[:, column] = update(model, state.spreads[:, column], priors[:, column], rng)
    return state._replace(priors=priors)


def _update_gamma_prior(
    model: Model, log_variances: Floats, logs: Floats, rng: Generator
) -> tuple[float, float]:
    """The shape c with the rate integrated out, then the rate from Gamma(N c + u, sum of precisions + v)."""
    u, v, count = model.settings.u, model.settings.v, len(log_variances)
    log_total = math.log(np.exp(-log_variances).sum() + v)
    slope = float(log_variances.sum()) + count * log_total + v

    def log_density(log_shape: float) -> float:
        shape = math.exp(log_shape)
        return u * log_shape - slope * shape + math.lgamma(count * shape + u) - count * math.lgamma(shape)

    log_shape = slice_step(float(logs[0]), log_density, rng, 3 / math.sqrt(count))
    size = count * math.exp(log_shape) + u
    log_gamma = math.log(rng.gamma(size + 1)) - rng.standard_exponential() / size  # cannot underflow
    return log_shape, log_gamma - log_total


def _update_beta_prior(model: Model, logits: Floats, logs: Floats, rng: Generator) -> tuple[float, float]:
    """The shapes (g, h) by slice steps: both together, which keeps the mean, and then g alone."""
    u, v, count = model.settings.u, model.settings.v, len(logits)
    log_complements = -float(np.log1p(np.exp(logits)).sum())
    log_rhos = float(logits.sum()) + log_complements

    def log_density(log_g: float, log_h: float) -> float:
        g, h = math.exp(log_g), math.exp(log_h)
        constant = math.lgamma(g + h) - math.lgamma(g) - math.lgamma(h)
        return u * (log_g + log_h) + g * (log_rhos - v) + h * (log_complements - v) + count * constant

    width, odds = 3 / math.sqrt(count), float(logs[0] - logs[1])
    log_h = slice_step(float(logs[1]), lambda log_h: log_density(log_h + odds, log_h), rng, width)
    return slice_step(log_h + odds, lambda log_g: log_density(log_g, log_h), rng, width), log_h
