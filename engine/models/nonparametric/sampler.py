"""One sweep of the sampler, and where a chain starts."""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...mouth.sites import SITES_PER_TOOTH
from ...mouth.teeth import TOOTH_TYPES
from ...numerics.blocks import aligned_zeros
from ...numerics.newton import first_curvature
from .covariance import dimension, update_covariance
from .data import Data
from .effects import update_locations, update_members
from .field import GivenLabels, carry_atoms, update_labels
from .kernels.effects import draw_unrounded
from .kernels.mixtures import Mixtures
from .layout import REGIONS, TEETH
from .mixtures import moments
from .severe import revisit_severe
from .state import Effects, Field, State
from .strips import StripRows, convolution_of, less_field, true_cal
from .tooth_loss import update_tooth_loss

TOOTH_LOSS_ROUNDS = 2
GAUSSIAN_TOOTH_LOSS_ROUNDS = 5  # without labels, the links are the slowest
# For this many sweeps of warm-up all patients share one component and the links stay at zero, so that the
# field claims the worst teeth. Otherwise a patient with two such teeth can get huge effects of opposite sign,
# which no update undoes, and a link can run far off with the CAL that it imputes.
FIELD_FIRST = 40
_TOOTH_MEAN = np.eye(TEETH).repeat(SITES_PER_TOOTH, axis=1) / SITES_PER_TOOTH


def sweep(state: State, data: Data, rng: Generator, tune: bool, learn: bool = True) -> State:
    """Every update at least once. Unless `learn`, only what is a patient's own changes.

    The field is integrated out of the covariance's update and the effects', and drawn right after them.
    """
    structure = data.structure
    mixed = structure.components > 1
    field_first = tune and mixed and state.curvature.updates < FIELD_FIRST
    state = update_latent_data(state, data, rng, learn and not field_first)
    rows = StripRows(state, data)
    if learn:
        state = update_covariance(state, rows, data, rng, tune)
    convolution = convolution_of(state, structure)
    normal = GivenLabels(state.field, convolution, data)
    effects, evidence = state.effects, normal.evidence(rows)
    if field_first:
        effects.mixtures.log_weights[:, 1:] = -np.inf
    effects = update_members(effects, evidence, data, rng, learn)
    state = state._replace(effects=update_locations(effects, evidence, data, rng, learn))
    values = rows.less(state.effects.values)
    normal.update_knots(values, rng)
    if not mixed:
        return state
    residuals = less_field(values, state.field, convolution)
    update_labels(state.field, residuals, convolution, data, rng, learn)
    if not learn:
        update_labels(state.field, residuals, convolution, data, rng, learn)
        return state
    state = state._replace(field=carry_atoms(state.field, residuals, convolution, data, rng))
    if field_first:
        return state
    revisit_severe(state, rows, residuals, evidence, normal, rng)
    # Again, since a link and the CAL that it imputes hold each other back.
    return update_links(state, true_cal(state, data), data, rng, learn) if structure.tooth_loss else state


def update_latent_data(state: State, data: Data, rng: Generator, learn: bool) -> State:
    """Given true CAL: the unrounded y ~ N(mu, sigma^2) within its interval, and the model of tooth loss."""
    censored = data.structure.settings.rounding == "censored"
    if not censored and not data.structure.tooth_loss:
        return state
    mu = true_cal(state, data)
    if censored:
        unrounded = np.empty(len(data.measured))
        draw_unrounded(mu.take(data.measured), data.cal.take(data.measured), state.noise_sd, rng, unrounded)
        state.cal.put(data.measured, unrounded)
    return update_links(state, mu, data, rng, learn) if data.structure.tooth_loss else state


def update_links(state: State, mu: Floats, data: Data, rng: Generator, learn: bool) -> State:
    """The model of tooth loss, given the strips' true CAL."""
    rounds = TOOTH_LOSS_ROUNDS if data.structure.components > 1 else GAUSSIAN_TOOTH_LOSS_ROUNDS
    return update_tooth_loss(state, data.from_strips(_TOOTH_MEAN @ mu), data, rng, rounds, learn)


def carry_over(old: State, new: State, data: Data, rng: Generator) -> State:
    """Suit the patients' own values to another draw's mixtures, whose means and labels differ."""
    lift = moments(new.effects.mixtures)[0] - moments(old.effects.mixtures)[0]
    shift = moments(new.field.mixtures)[0] - moments(old.field.mixtures)[0]
    effects = new.effects._replace(values=new.effects.values + lift)
    field = new.field._replace(knots=new.field.knots + shift[data.structure.knot_group, None])
    values, convolution = StripRows(new, data).less(effects.values), convolution_of(new, data.structure)
    update_labels(field, less_field(values, field, convolution), convolution, data, rng, learn=False)
    return new._replace(effects=effects, field=field)


def initial_state(data: Data, rng: Generator) -> State:
    """Scales near the data's, each jittered. The atoms fan out from a heavy one, which every label names."""
    structure, patients = data.structure, data.patients
    measured = data.cal.take(data.measured) if data.measured.size else np.zeros(1)
    level, scale = float(measured.mean()), max(float(measured.std()), 0.1)

    def jitter(count: int) -> Floats:
        return np.exp(0.2 * rng.standard_normal(count))

    def mixtures(centre: Floats, sd: float, components: int) -> Mixtures:
        places = np.arange(components)
        steps = np.where(places % 3 == 2, -(places + 1) / 6, places - places // 3) * 5 / components
        atoms = centre[:, None] + scale * steps * jitter(len(centre))[:, None]
        log_weights = np.tile(-places - math.log(np.exp(-places).sum()), (len(centre), 1))
        order, atom_sd = np.tile(places, (len(centre), 1)), np.full(len(centre), scale)
        return Mixtures(atoms, log_weights, order, sd * jitter(len(centre)), centre, atom_sd)

    def effects(centre: Floats, sd: float, components: int, terms: int) -> Effects:
        values, labels = np.tile(centre, (patients, 1)), np.zeros((patients, len(REGIONS)), dtype=np.int8)
        coefficients = np.zeros((data.covariates.shape[1], terms))
        return Effects(values, labels, coefficients, mixtures(centre, sd, components))

    terms, groups, components = structure.cal_terms, structure.groups, structure.components
    field = Field(
        aligned_zeros(data.cal.shape),
        np.zeros(data.cal.shape, dtype=np.int8),
        mixtures(np.zeros(groups), 0.5 * scale, components),
        jitter(groups),
        jitter(groups),
    )
    state = State(
        effects(level * terms[0], 0.4 * scale, components, len(terms)),
        field,
        0.3 * scale * float(jitter(1)[0]),
        effects(-terms[0], 0.5, 1, 1),
        np.zeros(len(TOOTH_TYPES)),
        np.zeros(structure.upper_terms),
        data.cal.copy(),
        np.zeros(data.missing.shape),
        first_curvature(dimension(structure)),
    )
    # Without the patients' own values, the first kernels would widen to stand in for them, and the first
    # links would come from their prior.
    return sweep(state, data, rng, tune=False, learn=False)
