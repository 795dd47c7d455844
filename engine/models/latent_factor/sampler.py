"""One sweep of the sampler.

The paper updates everything given the field, against which intercepts, effects and variances hardly
move. Here they are drawn with the field integrated out, and the field is drawn after them. Effects and
loadings are over-relaxed, except in warm-up, where that would only swing a far start to the other side.
"""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...errors import SamplingError
from ...numerics.blocks import LANES, aligned_zeros, from_blocks, to_blocks
from ...numerics.gaussian import reflect_normal
from ...numerics.metropolis import first_proposal
from ...numerics.slice import slice_step
from ..common.rounding import COLLAPSE, COLLAPSED_SD
from . import kernels, tooth_loss
from .covariance import update_own_theta, update_pooled_theta, update_priors
from .data import Data
from .jumps import Jumpers, jump
from .kernels import LIMIT, FieldEvidence
from .state import State

_EFFECT_REFLECTION, _LOADING_REFLECTION = 0.6, 0.85
_BLEEDING_ROUNDS = 2  # the latent values drag on the loading


def sweep(
    data: Data, evidence: FieldEvidence, jumpers: Jumpers | None, state: State, rng: Generator, tune: bool
) -> State:
    """`evidence` is working space from `Data.evidence`: nothing in it carries over to the next sweep."""
    update_latents(data, evidence, state, rng)
    if jumpers:
        state = jump(jumpers, evidence, state, rng)
    state = update_pooled_theta(data, evidence, state, rng, tune)
    state = update_own_theta(data, evidence, state, rng, tune)
    state = update_priors(data, state, rng)
    state = update_means(data, evidence, state, rng, tune)
    update_field(data, evidence, state, rng)
    state = update_loadings(data, evidence, state, rng, tune)
    state = update_scale(data, evidence, state, rng)
    stop_if_collapsed(data, state)
    return state


def initial_state(data: Data, rng: Generator) -> State:
    """Scattered around plausible values."""
    centres = [-0.5] * data.continuous + [0.0] + [2.0] * data.settings.spatial
    theta = np.tile(rng.normal(centres, 0.5), (data.patients, 1))
    theta += data.per_patient * rng.normal(0, 0.3, theta.shape)
    priors = np.where(data.per_patient, 0.5, np.log([[data.settings.u], [data.settings.v]]))
    if data.settings.spatial:
        priors[:, -1] = (2.0, 0.0) if data.per_patient[-1] else (0.0, 0.0)
    loadings = np.array([1.0] * data.continuous + [0.4] * (len(data.responses) + 1 - data.continuous))
    loadings *= rng.uniform(0.7, 1.4, len(loadings))
    loadings /= loadings[data.reference]
    theta[:, data.continuous] -= 2 * np.log(loadings[0])
    return State(
        intercepts=np.zeros(len(loadings)),
        loadings=loadings,
        site_effects=np.zeros(data.site_design.shape[1]),
        effects=np.zeros(data.covariates.shape[1]),
        field=to_blocks(np.zeros((data.patients, len(data.adjacency)))),
        theta=theta,
        priors=priors,
        own_proposal=first_proposal(theta[:, data.per_patient], 0.5),
        pooled_proposal=first_proposal(theta[:1, ~data.per_patient], 0.5 / math.sqrt(data.patients)),
    )


def update_latents(data: Data, evidence: FieldEvidence, state: State, rng: Generator) -> None:
    """The values behind bleeding, missing teeth and rounded measurements: N(a + b mu, sigma^2), truncated."""
    for row, name in enumerate(data.outcomes):
        if name in ("bop", "missing"):
            _update_probit_latents(data, evidence, state, row, rng)
        elif data.settings.rounding == "censored":
            kernels.draw_unrounded(rng, data.recorded, data.given(state), state.field, row, evidence.values)


def update_means(data: Data, evidence: FieldEvidence, state: State, rng: Generator, tune: bool) -> State:
    """(a, alpha, beta) from their joint normal distribution, with the field integrated out."""
    design, by_degree, by_neighbours = data.mean_design
    first_site, covariates = len(state.intercepts), data.covariates
    size = first_site + design.shape[1] + 1
    zeroed = {name: 0 * getattr(state, name) for name in ("intercepts", "site_effects", "effects")}
    blocks = aligned_zeros((len(state.field), size, size, LANES))
    given = data.given(state._replace(**zeroed))
    kernels.normal_equations(data.graph, evidence, given, by_degree, by_neighbours, blocks)
    blocks[-1, ..., (data.patients - 1) % LANES + 1 :] = 0

    # Add W'QW / tau^2. The column of ones, second to last, is multiplied by each patient's covariates.
    field_precisions = np.exp(-state.theta[:, data.continuous])
    weights = np.column_stack([field_precisions, -field_precisions * data.rho(state.theta)])
    forms = np.stack([by_degree @ design, by_neighbours @ design])
    summed, of_ones = blocks.sum(axis=0).sum(axis=-1), from_blocks(blocks[:, -2], data.patients)
    summed[first_site:-1, first_site:-1] += np.einsum("k,kij->ij", weights.sum(axis=0), forms)
    of_ones[:, first_site:-1] += weights @ forms[:, -1]

    shared = size - 2
    precision = np.eye(shared + covariates.shape[1]) / data.settings.w**2
    precision[:shared, :shared] += summed[:shared, :shared]
    precision[shared:, :shared] += covariates.T @ of_ones[:, :shared]
    precision[shared:, shared:] += (covariates.T * of_ones[:, -2]) @ covariates
    linear = np.concatenate([summed[:shared, -1], covariates.T @ of_ones[:, -1]])
    current = np.concatenate([state.intercepts, state.site_effects, state.effects])
    strength = 0.0 if tune else _EFFECT_REFLECTION * (np.arange(len(linear)) >= shared)
    draw = reflect_normal(precision, linear, current, strength, rng)
    return state._replace(
        intercepts=draw[:first_site], site_effects=draw[first_site:shared], effects=draw[shared:]
    )


def update_field(data: Data, evidence: FieldEvidence, state: State, rng: Generator) -> None:
    """Each mu_i from its normal distribution, whose precision is banded."""
    kernels.draw_field(rng, data.graph, evidence, data.given(state), state.field)


def update_loadings(data: Data, evidence: FieldEvidence, state: State, rng: Generator, tune: bool) -> State:
    """Each (a_j, b_j) but the reference's, from the regression of its outcome on the field."""
    for row, name in enumerate(data.outcomes):
        for turn in range(0 if row == data.reference else _BLEEDING_ROUNDS if name == "bop" else 1):
            if turn:
                _update_probit_latents(data, evidence, state, row, rng)
            state = _update_line(data, evidence, state, row, rng, tune)
    if data.absent.size:
        line = np.array([state.intercepts[-1], state.loadings[-1]])
        line = tooth_loss.update_line(line, data.recorded, state.field, data.settings.w, rng, tune)
        state.intercepts[-1], state.loadings[-1] = line
    return state


def _update_line(
    data: Data, evidence: FieldEvidence, state: State, row: int, rng: Generator, tune: bool
) -> State:
    """A probit's latent values are first stretched as a whole, and (a_j, b_j) with them (Liu and Wu 1999).

    Only their sums are stretched, since the values are drawn afresh before they are used again.
    """
    count, x, xx, y, xy, yy = _regression_sums(data, evidence, state, row)
    precision = np.array([[count + data.settings.w**-2, x], [x, xx + data.settings.w**-2]])
    line, linear = np.array([state.intercepts[row], state.loadings[row]]), np.array([y, xy])
    if row >= data.continuous:
        stretch = math.sqrt(rng.chisquare(count + 2) / (yy + line @ (precision @ line - 2 * linear)))
        line, linear = stretch * line, stretch * linear
    intercepts, loadings = state.intercepts.copy(), state.loadings.copy()
    strength = 0.0 if tune else _LOADING_REFLECTION
    intercepts[row], loadings[row] = reflect_normal(precision, linear, line, strength, rng)
    return state._replace(intercepts=intercepts, loadings=loadings)


def update_scale(data: Data, evidence: FieldEvidence, state: State, rng: Generator) -> State:
    """Multiply mu, alpha, beta and tau by c, and divide the free loadings by c (Liu and Sabatti 2000).

    Only the reference response and the priors notice, so this moves a loading even when its response
    pins the field down. The reference's intercept is integrated out, and then drawn.
    """
    settings, tau = data.settings, data.continuous
    count, x, xx, y, xy, _ = _regression_sums(data, evidence, state, data.reference).tolist()
    precision = count + settings.w**-2
    free = [row for row in range(len(data.outcomes)) if row != data.reference]
    grown, shrunk = np.concatenate([state.site_effects, state.effects]), state.loadings[free]
    square = xx - x * x / precision + float(grown @ grown) / settings.w**2
    inverse_square = float(shrunk @ shrunk) / settings.w**2
    # One number has a Gamma(u, v) prior and moves: the rate of tau's prior, or a pooled 1 / tau^2.
    power, start = (2, state.priors[1, tau]) if data.per_patient[tau] else (-2, -state.theta[0, tau])
    lowest, highest = state.theta[:, tau].min(), state.theta[:, tau].max()

    def log_density(log_c: float) -> float:
        if lowest + 2 * log_c < -LIMIT or highest + 2 * log_c > LIMIT:
            return -math.inf
        c, moved = math.exp(log_c), start + power * log_c
        normal = c * (xy - x * y / precision) - (square * c * c + inverse_square / (c * c)) / 2
        return normal + (len(grown) - len(free)) * log_c + settings.u * moved - settings.v * math.exp(moved)

    log_c = slice_step(0.0, log_density, rng, 3 / math.sqrt(1 + data.counts[:, data.reference].sum()))
    c, intercepts, loadings = math.exp(log_c), state.intercepts.copy(), state.loadings.copy()
    intercepts[data.reference] = rng.normal((y - c * x) / precision, precision**-0.5)
    loadings[free] /= c
    state.field[:] *= c
    state.theta[:, tau] += 2 * log_c
    state.priors[1, tau] += 2 * log_c * data.per_patient[tau]
    return state._replace(
        intercepts=intercepts,
        loadings=loadings,
        site_effects=c * state.site_effects,
        effects=c * state.effects,
    )


def stop_if_collapsed(data: Data, state: State) -> None:
    """One response may be free of noise, but two can be so only if they are tied."""
    if data.settings.rounding == "none" and data.continuous == 2:
        vanished = (state.theta[:, :2] < 2 * math.log(COLLAPSED_SD)) & (data.counts[:, :2] > 0)
        if vanished.all(axis=1).any():
            raise SamplingError(COLLAPSE)


def _rows(data: Data, evidence: FieldEvidence, row: int) -> tuple[Floats, np.ndarray, int]:
    """An outcome's values, its mask and its row in them, alike for responses and missing teeth."""
    if row < len(data.responses):
        return evidence.values, evidence.measured, row
    shape = len(evidence.absence), 1, -1, LANES
    return evidence.absence.reshape(shape), evidence.examined.reshape(shape), 0


def _update_probit_latents(
    data: Data, evidence: FieldEvidence, state: State, row: int, rng: Generator
) -> None:
    (values, _, place), recorded = _rows(data, evidence, row), _rows(data, data.recorded, row)[0]
    line, uniforms = (state.intercepts[row], state.loadings[row]), rng.random(values[:, 0].shape, np.float32)
    kernels.draw_probit_latents(uniforms, recorded, state.field, line, place, values)


def _regression_sums(data: Data, evidence: FieldEvidence, state: State, row: int) -> Floats:
    values, measured, place = _rows(data, evidence, row)
    weights, sums = np.ones((len(values), LANES)), np.empty(6)
    if row < data.continuous:
        weights.ravel()[: data.patients] = 1 / data.noise_variances(state.theta)[:, row]
    kernels.regression_sums(values, measured, weights, state.field, place, sums)
    return sums
