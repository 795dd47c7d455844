"""Whole mouths from a state: the fitted patients' own, and new ones with the same covariates."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...exams.findings import Periodontal
from ...mouth.sites import SITES_PER_TOOTH
from ..common.periodontal import exam_with, tooth_states
from .data import Data, Prepared
from .effects import covariate_part
from .layout import KNOTS, REGIONS, SITE_REGIONS
from .mixtures import draw_members, moments
from .state import Effects, State
from .strips import convolution_of
from .tooth_loss import probit_means


class Predictors(NamedTuple):
    cal: Floats  # (patients, 168): mu
    loss: Floats  # (patients, 28): mu*


def _assemble(state: State, data: Data, effects: Floats, loss: Floats, knots: Floats) -> Predictors:
    kernel = convolution_of(state, data.structure, tooth_loss=False).kernel
    cal = effects @ SITE_REGIONS.T + (knots.reshape(-1, KNOTS) @ kernel.T).reshape(len(effects), -1)
    tooth_cal = cal.reshape(len(cal), -1, SITES_PER_TOOTH).mean(axis=2)
    return Predictors(cal, probit_means(loss, state.links, tooth_cal, state.upper))


def bare_jaws(data: Data) -> Bools:
    """(2 * patients,): the jaws that have no strip."""
    bare = np.ones(2 * data.patients, dtype=bool)
    bare[data.strips] = False
    return bare


def fitted_mouths(state: State, data: Data, rng: Generator | None) -> Predictors:
    """In a jaw without a strip the field is a draw from its prior, or without `rng` its mean."""
    knots, bare = data.from_strips(state.field.knots).reshape(-1, KNOTS), bare_jaws(data)
    mixtures, group = state.field.mixtures, data.structure.knot_group
    knots[bare] = (
        draw_members(mixtures, group, int(bare.sum()), rng)[0] if rng else moments(mixtures)[0][group]
    )
    return _assemble(state, data, state.effects.values, state.loss.values, knots)


def new_mouths(state: State, data: Data, rng: Generator) -> Predictors:
    def draw(effects: Effects) -> Floats:
        own = draw_members(effects.mixtures, np.arange(len(REGIONS)), data.patients, rng)[0]
        return own + covariate_part(effects.coefficients, data.covariates, data.structure)

    knots = draw_members(state.field.mixtures, data.structure.knot_group, 2 * data.patients, rng)[0]
    return _assemble(state, data, draw(state.effects), draw(state.loss), knots)


def examine(mouths: Predictors, noise_sd: float, prepared: Prepared, rng: Generator) -> Periodontal:
    """What the study's examiners would record of these mouths."""
    data, teeth, measured = prepared.data, prepared.teeth, ~np.isnan(prepared.cal)
    cal = mouths.cal + noise_sd * rng.standard_normal(mouths.cal.shape)
    if data.structure.settings.rounding != "none":
        cal = np.round(cal)
    if data.structure.tooth_loss:
        lost = data.known & (mouths.loss + rng.standard_normal(teeth.shape) > 0)
        teeth = np.where(data.known, tooth_states(lost), teeth)
        # A tooth that is back in the mouth is measured wherever this study measures.
        measured |= data.missing.repeat(SITES_PER_TOOTH, axis=1) & measured.any(axis=0)
    return exam_with(teeth.astype(np.int8), cal=np.where(measured, cal, np.nan))
