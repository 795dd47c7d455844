"""The Gibbs sampler. Given the latent values, each measure is a normal mixed model of its own.

A survey's weights enter every update of what the cohort shares, and none of what is a patient's own.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES
from ...numerics.lane_random import stream_from
from . import kernels
from .covariance import Cohort, ScaleSet, update_sds
from .data import Data
from .geometry import fold
from .means import LatentRegression, update_levels, update_means
from .probit import update_by_ranks, update_mouths
from .readings import RANGES
from .state import Field, State, initial_field
from .tooth_loss import initial_tooth_loss, levels_density, update_own_loss, update_tooth_loss
from .unevenness import prior_rates, update_unevenness, update_unevenness_prior

# Given CAL, rounding hides most of what a depth says about its scales, so they get more turns.
_DEPTH_ROUNDS = 2
# A cohort with fewer patients says so little of any scale that its slow parts get this many further turns.
_FEW_PATIENTS, _FURTHER_ROUNDS = 100, 2
# Over-relaxation moves unprobed sites faster, but their squares, on which the scales depend, more slowly.
_OVERSHOOT, _OVERSHOOT_ALONE = 0.5, 0.8


def sweep(data: Data, state: State, rng: Generator, tune: bool) -> State:
    further = _FURTHER_ROUNDS * (data.patients < _FEW_PATIENTS)
    if data.measures[:2] == ("cal", "ppd"):
        state = update_depth(data, state, _DEPTH_ROUNDS + further, rng, tune)
    update_latents(data, state, rng)
    for index in range(len(data.measures)):
        state = update_measure(data, state, index, rng, tune)
    loss = state.tooth_loss
    for _ in range((1 + further) * (data.absent is not None)):
        loss = update_tooth_loss(data, loss, mouth_average(data, state), rng, tune)
    return state._replace(tooth_loss=loss)


def update_depth(data: Data, state: State, rounds: int, rng: Generator, tune: bool) -> State:
    """Its latent values and its scales in turn, and nothing else."""
    (cal, field, *later), (loss, depth) = state.fields, state.latents[:2, :, :, : data.patients]
    expected = np.add.outer(fold(field.folded_mean()), field.levels, dtype=np.float32)
    expected += np.float32(field.link) * loss
    for _ in range(rounds):
        update_latents(data, state, rng, first=1)
        field = update_scales(data.structures[1], field, fold(depth - expected), data, rng, tune)
        state = state._replace(fields=(cal, field, *later))
    return state


def update_measure(data: Data, state: State, index: int, rng: Generator, tune: bool) -> State:
    """Its parameters and the patients' levels, of whose old values it takes no notice."""
    structure, field = data.structures[index], state.fields[index]
    if structure.binary:
        means = regression_of(data, state, index).expected(field)
        # A first measure's latent values also explain tooth loss.
        further = None if index or data.absent is None else partial(levels_density, data, state.tooth_loss)
        if index:
            update_mouths(data, field, state.latents[index], means, rng)
        field = update_by_ranks(data, field, state.latents[index], means, rng, tune, further)
    regression = regression_of(data, state, index)
    field = update_means(structure, field, regression, data, rng)
    if not structure.binary:
        residuals = regression.residuals(field)
        field = update_unevenness(field, residuals, data.covariates, rng)
        field = update_unevenness_prior(field, data, rng)
        field = update_scales(structure, field, residuals, data, rng, tune)
    return state._replace(fields=(*state.fields[:index], field, *state.fields[index + 1 :]))


def sweep_patients(data: Data, state: State, rng: Generator) -> State:
    """Only what is a patient's own, for mapping new patients with a saved fit.

    The levels come first: those left from another draw of the fit would pull unprobed sites far away.
    """
    fields = []
    for name, field, regression in zip(data.measures, state.fields, regressions(data, state), strict=True):
        field = update_levels(field, regression, rng)
        if name in RANGES:
            field = update_unevenness(field, regression.residuals(field), data.covariates, rng)
        fields.append(field)
    loss = state.tooth_loss
    if data.absent is not None:
        loss = update_own_loss(data, loss, mouth_average(data, state), rng)
    state = State(state.latents, tuple(fields), loss)
    update_latents(data, state, rng, overshoot=_OVERSHOOT_ALONE)
    return state


def initial_state(data: Data, rng: Generator) -> State:
    """A value starts inside its bounds or, with no reading, at the patient's average."""
    low, high = data.bounds.transpose(4, 3, 2, 1, 0, 5).reshape(2, len(data.measures), 4, -1, data.lanes)
    seen = np.isfinite(low) | np.isfinite(high)
    low, high = np.where(np.isfinite(low), low, high - 2), np.where(np.isfinite(high), high, low + 2)
    middles = np.where(seen, low, 0) / 2 + np.where(seen, high, 0) / 2
    levels = middles.sum(axis=(1, 2)) / np.maximum(seen.sum(axis=(1, 2)), 1)
    fields = tuple(
        initial_field(structure, levels[index, : data.patients], data.covariates.shape[1], index > 0, rng)
        for index, structure in enumerate(data.structures)
    )
    latents = np.ascontiguousarray(np.where(seen, middles, levels[:, None, None]), dtype=np.float32)
    return State(latents, fields, initial_tooth_loss(data, rng))


def mouth_average(data: Data, state: State) -> Floats:
    """Of the first measure."""
    return np.asarray(state.latents[0, :, :, : data.patients].mean(axis=(0, 1)), dtype=float)


def regression_of(data: Data, state: State, index: int) -> LatentRegression:
    values, *before = (fold(state.latents[at])[:, :, : data.patients] for at in (index, index - 1) if at >= 0)
    averages = [earlier[0].mean(axis=0) / 2 for earlier in before]
    design = np.column_stack([np.ones(data.patients), data.covariates, *averages])
    return LatentRegression(values, before[0] if before else None, design)


def regressions(data: Data, state: State) -> list[LatentRegression]:
    return [regression_of(data, state, index) for index in range(len(data.measures))]


def update_latents(
    data: Data, state: State, rng: Generator, first: int = 0, overshoot: float = _OVERSHOOT
) -> None:
    """In place. A mouth's average also answers to the levels that are regressed on it."""
    fields, patients = state.fields, data.patients
    own, precisions = np.zeros((3, len(fields), data.lanes)), np.zeros(len(fields))
    own[1] = 1
    for index, field in enumerate(fields):
        own[:2, index, :patients] = field.levels, 1 / field.unevenness
    for index, later in [*enumerate(fields[1:]), *[(0, state.tooth_loss.field)] * (data.absent is not None)]:
        intercept, *effects, link = later.coefficients
        rest = later.levels - intercept - data.covariates[:, : len(effects)] @ effects
        precisions[index] += (link / later.patient_sd) ** 2
        own[2, index, :patients] += link * rest / later.patient_sd**2
    kernels.update_latents(
        state.latents.reshape(*state.latents.shape[:3], -1, LANES),
        data.bounds,
        stream_from(rng),
        np.array([field.covariance.precision for field in fields]),
        np.array([fold(field.folded_mean()) for field in fields]),
        np.array([field.link for field in fields]),
        precisions,
        np.ascontiguousarray(own.reshape(3, len(fields), -1, LANES).transpose(2, 0, 1, 3)),
        first,
        overshoot,
    )


def update_scales(
    structure: ScaleSet, field: Field, residuals: Floats, data: Data, rng: Generator, tune: bool
) -> Field:
    """It overwrites the `residuals`."""
    precisions = data.weights / field.unevenness
    residuals *= np.sqrt(precisions, dtype=np.float32)
    scatter, rate = residuals @ residuals.swapaxes(1, 2), precisions @ prior_rates(field, data.covariates)
    cohort = Cohort(scatter.astype(float), data.size, field.shape, float(rate))
    covariance, factor, tuning, divergent = update_sds(
        structure, field.covariance, field.tuning, cohort, data.settings.spread_prior, rng, tune
    )
    return field._replace(
        covariance=covariance,
        unevenness=factor * field.unevenness,
        tuning=tuning,
        divergences=0 if tune else field.divergences + divergent,
    )
