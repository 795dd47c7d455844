"""The Gibbs sampler. Given the latent values, each measure is a normal mixed model of its own.

A survey's weights enter every update of what the cohort shares, and none of what is a patient's own.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES
from ...numerics.gaussian import reflect_normal
from ...numerics.hamiltonian import StepSize
from . import kernels
from .covariance import ScaleSet, Tuning, covariance_at, log_likelihood, update_sds
from .data import Data
from .geometry import ALIKE, fold
from .levels import draw_levels, draw_patient_sd
from .readings import RANGES
from .state import Field, State
from .tooth_loss import initial_tooth_loss, update_loss_levels, update_tooth_loss
from .unevenness import prior_rates, update_unevenness, update_unevenness_prior

_COVARIANCE_SHARE = 0.5  # of sweeps; it is the dearest update, and the latent values limit its mixing
_OVERSHOOT, _LINK_OVERSHOOT = 0.3, 0.9  # over-relaxation offsets the drag of the latent values


class LatentRegression(NamedTuple):
    """One measure's latent values and what they are regressed on, folded: (4, positions, patients)."""

    values: Floats
    earlier: Floats | None  # the measure before
    design: Floats  # (patients, coefficients)

    def residuals(self, field: Field) -> Floats:
        residuals = self.values - field.folded_mean().astype(np.float32)[:, :, None]
        if self.earlier is not None:
            residuals -= np.float32(field.link) * self.earlier
        residuals[0] -= 2 * field.levels.astype(np.float32)
        return residuals


def sweep(data: Data, state: State, rng: Generator, tune: bool) -> State:
    update_latents(data, state, rng)
    return update_parameters(data, state, rng, tune)


def update_parameters(data: Data, state: State, rng: Generator, tune: bool) -> State:
    """The patients' levels too, of whose old values it takes no notice."""
    fields = []
    for name, structure, field, regression in zip(
        data.measures, data.structures, state.fields, regressions(data, state), strict=True
    ):
        field = update_means(structure, field, regression, data, rng)
        residuals = regression.residuals(field)
        if name in RANGES:
            field = update_unevenness(field, residuals, data.covariates, rng)
        if tune or rng.random() < _COVARIANCE_SHARE:
            field = update_covariance(structure, field, residuals, data, rng, tune)
            if data.measures == (name,) and structure.binary and data.absent is None:
                field = rescale(structure, field, state.latents, residuals, data, rng)
        fields.append(field)
    loss = state.tooth_loss
    if data.absent is not None:
        loss = update_tooth_loss(data, loss, mouth_average(data, state), rng)
    return State(state.latents, tuple(fields), loss)


def sweep_patients(data: Data, state: State, rng: Generator) -> State:
    """Only what is a patient's own, for mapping new patients with a saved fit.

    The levels come first: those left from another draw of the fit would pull unprobed sites far away.
    """
    fields = []
    for name, field, regression in zip(data.measures, state.fields, regressions(data, state), strict=True):
        residuals = regression.residuals(field)
        weights, information = level_weights(field)
        estimates, errors = field.levels + weights @ residuals[0], field.unevenness / information
        levels = draw_levels(estimates, errors, regression.design @ field.coefficients, field.patient_sd, rng)
        residuals[0] -= 2 * (levels - field.levels)
        field = field._replace(levels=levels)
        fields.append(update_unevenness(field, residuals, data.covariates, rng) if name in RANGES else field)
    loss = state.tooth_loss
    if data.absent is not None:
        loss = update_loss_levels(data, loss, mouth_average(data, state), rng)
    state = State(state.latents, tuple(fields), loss)
    update_latents(data, state, rng)
    return state


def initial_state(data: Data, rng: Generator) -> State:
    """A value starts inside its bounds or, with no reading, at the patient's average."""
    low, high = data.bounds.transpose(4, 3, 2, 1, 0, 5).reshape(2, len(data.measures), 4, -1, data.lanes)
    seen = np.isfinite(low) | np.isfinite(high)
    low, high = np.where(np.isfinite(low), low, high - 2), np.where(np.isfinite(high), high, low + 2)
    middles = np.where(seen, low, 0) / 2 + np.where(seen, high, 0) / 2
    levels = middles.sum(axis=(1, 2)) / np.maximum(seen.sum(axis=(1, 2)), 1)
    fields = tuple(
        Field(
            mean=np.zeros((2, middles.shape[2])),
            link=0.0,
            coefficients=np.zeros(1 + data.covariates.shape[1] + (index > 0)),
            patient_sd=rng.lognormal(0, 0.3),
            covariance=covariance_at(
                structure, structure.typical * rng.lognormal(0, 0.3, len(structure.typical))
            ),
            tuning=Tuning(0.01 * np.eye(len(structure.scales)), StepSize(-0.3)),
            shape=4.0,
            slopes=np.zeros(data.covariates.shape[1]),
            levels=levels[index, : data.patients].astype(float),
            unevenness=np.ones(data.patients),
        )
        for index, structure in enumerate(data.structures)
    )
    latents = np.ascontiguousarray(np.where(seen, middles, levels[:, None, None]), dtype=np.float32)
    return State(latents, fields, initial_tooth_loss(data, rng))


def mouth_average(data: Data, state: State) -> Floats:
    """Of the first measure."""
    return np.asarray(state.latents[0, :, :, : data.patients].mean(axis=(0, 1)), dtype=float)


def regressions(data: Data, state: State) -> list[LatentRegression]:
    folded = [fold(values)[:, :, : data.patients] for values in state.latents]
    design = np.column_stack([np.ones(data.patients), data.covariates])
    later = [
        LatentRegression(values, earlier, np.column_stack([design, earlier[0].mean(axis=0) / 2]))
        for earlier, values in pairwise(folded)
    ]
    return [LatentRegression(folded[0], None, design), *later]


def update_latents(data: Data, state: State, rng: Generator) -> None:
    """In place. A mouth's average also answers to the levels that are regressed on it."""
    fields, loss, patients = state.fields, state.tooth_loss, data.patients
    own, precisions = np.zeros((3, len(fields), data.lanes)), np.zeros(len(fields))
    own[1] = 1
    for index, field in enumerate(fields):
        own[:2, index, :patients] = field.levels, 1 / field.unevenness
        if index:
            link, rest = field.coefficients[-1], field.levels - field.coefficients[0]
            precisions[index - 1] = (link / field.patient_sd) ** 2
            own[2, index - 1, :patients] = (
                link * (rest - data.covariates @ field.coefficients[1:-1]) / field.patient_sd**2
            )
    if data.absent is not None:
        precisions[0] += (loss.link / loss.patient_sd) ** 2
        own[2, 0, :patients] += loss.link * loss.levels / loss.patient_sd**2
    kernels.update_latents(
        state.latents.reshape(*state.latents.shape[:3], -1, LANES),
        data.bounds,
        rng.random(data.bounds[:, :, :, :, 0].shape, dtype=np.float32),
        np.array([field.covariance.precision for field in fields]),
        np.array([fold(field.folded_mean()) for field in fields]),
        np.array([field.link for field in fields]),
        precisions,
        np.ascontiguousarray(own.reshape(3, len(fields), -1, LANES).transpose(2, 0, 1, 3)),
    )


def update_means(
    structure: ScaleSet, field: Field, regression: LatentRegression, data: Data, rng: Generator
) -> Field:
    """The mean mouth, link and coefficients together, then the patients' sd, both with the levels
    integrated out; then the levels.

    A mouth splits into its least-squares level, which the coefficients explain up to the patients' sd,
    and the independent rest, whose precision is `within`.
    """
    (values, earlier, design), settings = regression, data.settings
    weights, information = level_weights(field)
    within = field.covariance.precision.copy()
    within[0] -= information * np.outer(weights, weights)
    positions, precisions = len(weights), (data.weights / field.unevenness).astype(np.float32)
    estimates, errors = weights.astype(np.float32) @ values[0], field.unevenness / information

    # The unknowns: the mean mouth's two blocks, the link if there is one, and the coefficients.
    upper, lower, rest = slice(positions), slice(positions, 2 * positions), slice(2 * positions, None)
    columns = design if earlier is None else np.column_stack([weights @ earlier[0], design])
    size = 2 * positions + columns.shape[1]
    precision, linear = np.zeros((size, size)), np.zeros(size)
    precision[upper, upper], precision[lower, lower] = structure.mean_prior + precisions.sum() * within[ALIKE]
    precision[rest, rest] = np.eye(columns.shape[1]) / settings.coefficient_prior**2
    linear[: rest.start] = np.matvec(within[ALIKE], values[ALIKE] @ precisions).ravel()
    if earlier is not None:
        pulled = within.astype(np.float32) @ earlier
        precision[rest.start, : rest.start] = (pulled[ALIKE] @ precisions).ravel()
        precision[rest.start, rest.start] += np.einsum("bji,bji->i", pulled, earlier) @ precisions
        linear[rest.start] = np.einsum("bji,bji->i", pulled, values) @ precisions
    between = data.weights / (field.patient_sd**2 + errors)
    weighted = between * columns.T
    precision[upper, upper] += between.sum() * np.outer(weights, weights)
    precision[rest, upper] += np.outer(weighted.sum(axis=1), weights)
    precision[rest, rest] += weighted @ columns
    linear[upper] += (between @ estimates) * weights
    linear[rest] += weighted @ estimates
    links = [field.link] * (earlier is not None)
    overshoot = np.full(size, _OVERSHOOT)
    overshoot[rest.start : rest.start + len(links)] = _LINK_OVERSHOOT
    drawn = reflect_normal(
        precision, linear, np.r_[field.mean.ravel(), links, field.coefficients], overshoot, rng
    )

    link, coefficients = (0.0 if earlier is None else float(drawn[rest.start])), drawn[-design.shape[1] :]
    estimates = estimates - weights @ drawn[upper] - link * columns[:, 0]
    expected = design @ coefficients
    squares = (estimates - expected) ** 2
    sd = draw_patient_sd(field.patient_sd, squares, errors, data.weights, settings.spread_prior, rng)
    mean, levels = drawn[: rest.start].reshape(2, -1), draw_levels(estimates, errors, expected, sd, rng)
    return field._replace(mean=mean, link=link, coefficients=coefficients, patient_sd=sd, levels=levels)


def update_covariance(
    structure: ScaleSet, field: Field, residuals: Floats, data: Data, rng: Generator, tune: bool
) -> Field:
    scatter, prior_sd = _scatter(field, residuals, data), data.settings.spread_prior
    if not structure.binary:
        field = update_unevenness_prior(field, data, rng)
        field, scatter = trade_scale(structure, field, scatter, data, rng)
    covariance, tuning, divergent = update_sds(
        structure, field.covariance, field.tuning, scatter, data.size, prior_sd, rng, tune
    )
    divergences = 0 if tune else field.divergences + divergent
    return field._replace(covariance=covariance, tuning=tuning, divergences=divergences)


def trade_scale(
    structure: ScaleSet, field: Field, scatter: Floats, data: Data, rng: Generator
) -> tuple[Field, Floats]:
    """Divide every patient's unevenness by a factor, and multiply every scale's variance by it.

    The data fix little but the products, so neither moves far alone. The factor is proposed from the
    prior of the unevenness. The likelihood changes only because the least nugget stays as it is.
    """
    patients, old, prior_sd = data.size, field.covariance, data.settings.spread_prior
    shape = field.shape * patients + len(old.sds) / 2
    rates = data.weights * prior_rates(field, data.covariates) / field.unevenness
    rate = rates.sum() + old.sds @ old.sds / (2 * prior_sd**2)
    factor = rng.gamma(shape) / rate
    new = covariance_at(structure, old.sds * math.sqrt(factor))
    gain = log_likelihood(new, scatter * factor, patients) - log_likelihood(old, scatter, patients)
    if gain + 2 * len(scatter[0]) * patients * math.log(factor) < -rng.standard_exponential():
        return field, scatter
    return field._replace(unevenness=field.unevenness / factor, covariance=new), scatter * factor


def rescale(
    structure: ScaleSet, field: Field, latents: Floats, residuals: Floats, data: Data, rng: Generator
) -> Field:
    """For a lone yes/no measure: stretch the latent values, in place, and every parameter with them.

    No sign changes and the nugget stays 1, so this moves what the other updates move most slowly: how
    much of a surface's chance the rest of the mouth explains.
    """
    places, settings = 4 * residuals.shape[1] * data.size, data.settings
    scatter = _scatter(field, residuals, data)
    factor = math.exp(rng.normal(0, 3 / math.sqrt(places)))
    covariance = covariance_at(structure, factor * field.covariance.sds)
    squares = np.vdot(field.mean, np.matvec(structure.mean_prior, field.mean))
    squares += field.coefficients @ field.coefficients / settings.coefficient_prior**2
    squares += (field.covariance.sds @ field.covariance.sds + field.patient_sd**2) / settings.spread_prior**2
    stretched = places + field.mean.size + len(field.coefficients) + len(covariance.sds) + 1
    gain = log_likelihood(covariance, factor**2 * scatter, data.size) - log_likelihood(
        field.covariance, scatter, data.size
    )
    if gain + stretched * math.log(factor) - (factor**2 - 1) * squares / 2 < -rng.standard_exponential():
        return field
    latents *= factor
    scaled = {
        name: factor * getattr(field, name) for name in ("mean", "coefficients", "patient_sd", "levels")
    }
    return field._replace(covariance=covariance, **scaled)


def _scatter(field: Field, residuals: Floats, data: Data) -> Floats:
    scaled = residuals / np.sqrt(field.unevenness / data.weights, dtype=np.float32)
    return np.asarray(scaled @ scaled.swapaxes(1, 2), dtype=float)


def level_weights(field: Field) -> tuple[Floats, float]:
    """What estimates a level from the first folded block, and its precision at an unevenness of 1."""
    pull = 2 * field.covariance.precision[0].sum(axis=0)
    return pull / (2 * pull.sum()), 2 * float(pull.sum())
