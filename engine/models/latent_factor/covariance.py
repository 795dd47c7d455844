"""Updates of theta (the noise variances, tau and rho), with the field integrated out, and of its priors."""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...numerics.compiling import kernel
from ...numerics.metropolis import metropolis
from ...numerics.slice import slice_step
from . import kernels
from .data import Data
from .kernels import LIMIT, FieldEvidence
from .state import State


def log_likelihood(data: Data, evidence: FieldEvidence, state: State) -> Floats:
    """log p(y_i | parameters) for each patient, with mu_i integrated out, up to a constant."""
    return kernels.integrate_field(data.graph, evidence, data.given(state))[: data.patients]


def log_prior(data: Data, theta: Floats, priors: Floats, columns: Bools) -> Floats:
    """Each row's density in these columns, without the factors that only the shapes decide."""
    return _log_prior(theta, priors, columns, data.continuous)


@kernel
def _log_prior(theta: Floats, priors: Floats, columns: Bools, tau: int) -> Floats:
    density = np.zeros(len(theta))
    for column in range(len(columns)):
        first, second = math.exp(priors[0, column]), math.exp(priors[1, column])
        for row in range(len(theta) * columns[column]):
            value = min(max(theta[row, column], -LIMIT), LIMIT)
            if column <= tau:
                density[row] += first * (priors[1, column] - value) - second * math.exp(-value)
            else:
                density[row] += first * value - (first + second) * math.log1p(math.exp(value))
    return density


def update_own_theta(data: Data, evidence: FieldEvidence, state: State, rng: Generator, tune: bool) -> State:
    """Each patient's (sigma_i, tau_i, rho_i) from p(y_i | them) times their priors, by Metropolis steps."""
    own = data.per_patient
    if not own.any():
        return state

    def log_density(values: Floats) -> Floats:
        tried = _with_theta(state, own, values)
        return log_likelihood(data, evidence, tried) + log_prior(data, tried.theta, state.priors, own)

    def trade(values: Floats) -> tuple[Floats, Floats]:
        theta, correction = propose_trade(data, _with_theta(state, own, values), rng)
        return theta[:, own], correction

    moves = [trade] if data.continuous and own[0] else []
    values, proposal = metropolis(
        state.theta[:, own], log_density, state.own_proposal, rng, tune, moves=moves
    )
    return _with_theta(state, own, values)._replace(own_proposal=proposal)


def propose_trade(data: Data, state: State, rng: Generator) -> tuple[Floats, Floats]:
    """A new theta that moves variance between a patient's noises and field, and the log Jacobian.

    A rough mouth is either a smooth field probed with much error, or a rough field probed well. Some
    patients have a mode for each, and the way between them is too bent for a learned proposal.
    """
    count, tau, theta = data.patients, data.continuous, state.theta.copy()
    size, rate, coupling = rng.random((3, count))
    step, kind = rng.standard_normal(count) * 0.4 * 12**size, rng.integers(2 * tau - 1, size=count)
    for column in range(tau):
        theta[:, column] += step * (kind % tau == column)
    if tau == 2:  # the third kind keeps the sum of the two variances
        kept = np.logaddexp(*state.theta.T[:2]) - np.logaddexp(*theta.T[:2])
        theta[:, :2] += (kept * (kind == 2))[:, None]
    information = state.loadings[:tau] ** 2
    before, after = (1 / ((1 / data.noise_variances(each)) @ information) for each in (state.theta, theta))
    growth = 1 + (0.3 + 0.8 * rate) * data.graph.degrees.mean() * (before - after) * np.exp(-theta[:, tau])
    change = np.log(np.maximum(growth, 1e-300))
    theta[:, tau] += change
    if data.settings.spatial and data.per_patient[-1]:
        theta[:, -1] -= (0.7 + 1.5 * coupling) * change
    return theta, -change


def update_pooled_theta(
    data: Data, evidence: FieldEvidence, state: State, rng: Generator, tune: bool
) -> State:
    """The part of theta that all patients share, from p(y | it) times its prior, by Metropolis steps."""
    pooled = ~data.per_patient
    if not pooled.any():
        return state

    def log_density(values: Floats) -> Floats:
        tried = _with_theta(state, pooled, values)
        prior = log_prior(data, tried.theta[:1], state.priors, pooled)
        return np.asarray(prior + log_likelihood(data, evidence, tried).sum())

    values, proposal = metropolis(
        state.theta[:1, pooled], log_density, state.pooled_proposal, rng, tune, jumps=2
    )
    return _with_theta(state, pooled, values)._replace(pooled_proposal=proposal)


def _with_theta(state: State, columns: Bools, values: Floats) -> State:
    theta = state.theta.copy()
    theta[:, columns] = values
    return state._replace(theta=theta)


def update_priors(data: Data, state: State, rng: Generator) -> State:
    """The hyperparameters of equation 3, given the patients' theta."""
    priors = state.priors.copy()
    for column in np.flatnonzero(data.per_patient):
        update = _update_gamma_prior if column <= data.continuous else _update_beta_prior
        priors[:, column] = update(data, state.theta[:, column], priors[:, column], rng)
    return state._replace(priors=priors)


def _update_gamma_prior(
    data: Data, log_variances: Floats, logs: Floats, rng: Generator
) -> tuple[float, float]:
    """The shape c with the rate integrated out, then the rate from Gamma(N c + u, sum of precisions + v)."""
    u, v, count = data.settings.u, data.settings.v, len(log_variances)
    log_total = math.log(np.exp(-log_variances).sum() + v)
    slope = float(log_variances.sum()) + count * log_total + v

    def log_density(log_shape: float) -> float:
        shape = math.exp(log_shape)
        return u * log_shape - slope * shape + math.lgamma(count * shape + u) - count * math.lgamma(shape)

    log_shape = slice_step(float(logs[0]), log_density, rng, 3 / math.sqrt(count))
    size = count * math.exp(log_shape) + u
    log_gamma = math.log(rng.gamma(size + 1)) - rng.standard_exponential() / size  # cannot underflow
    return log_shape, log_gamma - log_total


def _update_beta_prior(data: Data, logits: Floats, logs: Floats, rng: Generator) -> tuple[float, float]:
    """The shapes (g, h) by slice steps: both together, which keeps the mean, and then g alone."""
    u, v, count = data.settings.u, data.settings.v, len(logits)
    log_complements = -float(np.log1p(np.exp(logits)).sum())
    log_rhos = float(logits.sum()) + log_complements

    def log_density(log_g: float, log_h: float) -> float:
        g, h = math.exp(log_g), math.exp(log_h)
        constant = math.lgamma(g + h) - math.lgamma(g) - math.lgamma(h)
        return u * (log_g + log_h) + g * (log_rhos - v) + h * (log_complements - v) + count * constant

    width, odds = 3 / math.sqrt(count), float(logs[0] - logs[1])
    log_h = slice_step(float(logs[1]), lambda log_h: log_density(log_h + odds, log_h), rng, width)
    return slice_step(log_h + odds, lambda log_g: log_density(log_g, log_h), rng, width), log_h
