"""Whole mouths from a state: the fitted patients' own, and new ones with the same covariates."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...exams.study import Periodontal, ToothState
from ...mouth.sites import SITES_PER_TOOTH
from .effects import covariate_part
from .layout import KNOTS, REGIONS, SITE_REGIONS
from .mixtures import draw_members, moments
from .preparing import Prepared
from .problem import Problem
from .state import Effects, State
from .strips import convolution_of
from .tooth_loss import probit_means


class Mouths(NamedTuple):
    cal: Floats  # (patients, 168): mu
    loss: Floats  # (patients, 28): mu*


def _assemble(state: State, problem: Problem, effects: Floats, loss: Floats, knots: Floats) -> Mouths:
    kernel = convolution_of(state, problem.structure, tooth_loss=False).kernel
    cal = effects @ SITE_REGIONS.T + (knots.reshape(-1, KNOTS) @ kernel.T).reshape(len(effects), -1)
    return Mouths(
        cal, probit_means(loss, state.links, cal.reshape(len(cal), -1, SITES_PER_TOOTH).mean(axis=2))
    )


def bare_jaws(problem: Problem) -> Bools:
    """(2 * patients,): the jaws that have no strip."""
    bare = np.ones(2 * problem.patients, dtype=bool)
    bare[problem.strips] = False
    return bare


def fitted_mouths(state: State, problem: Problem, rng: Generator | None) -> Mouths:
    """In a jaw without a strip the field is a draw from its prior, or without `rng` its mean."""
    knots, bare = problem.from_strips(state.field.knots).reshape(-1, KNOTS), bare_jaws(problem)
    mixtures, group = state.field.mixtures, problem.structure.knot_group
    knots[bare] = (
        draw_members(mixtures, group, int(bare.sum()), rng)[0] if rng else moments(mixtures)[0][group]
    )
    return _assemble(state, problem, state.effects.values, state.loss.values, knots)


def new_mouths(state: State, problem: Problem, rng: Generator) -> Mouths:
    def draw(effects: Effects) -> Floats:
        own = draw_members(effects.mixtures, np.arange(len(REGIONS)), problem.patients, rng)[0]
        return own + covariate_part(effects.coefficients, problem.covariates, problem.structure)

    knots = draw_members(state.field.mixtures, problem.structure.knot_group, 2 * problem.patients, rng)[0]
    return _assemble(state, problem, draw(state.effects), draw(state.loss), knots)


def examine(mouths: Mouths, noise_sd: float, prepared: Prepared, rng: Generator) -> Periodontal:
    """What the study's examiners would record of these mouths."""
    problem, teeth, measured = prepared.problem, prepared.teeth, ~np.isnan(prepared.cal)
    cal = mouths.cal + noise_sd * rng.standard_normal(mouths.cal.shape)
    if problem.structure.settings.rounding != "none":
        cal = np.round(cal)
    if problem.structure.tooth_loss:
        lost = problem.known & (mouths.loss + rng.standard_normal(teeth.shape) > 0)
        teeth = np.where(problem.known, np.where(lost, ToothState.MISSING, ToothState.PRESENT), teeth)
        # A tooth that is back in the mouth is measured wherever this study measures.
        measured |= problem.missing.repeat(SITES_PER_TOOTH, axis=1) & measured.any(axis=0)
        measured &= ~lost.repeat(SITES_PER_TOOTH, axis=1)
    nothing = np.full(cal.shape, np.nan)
    return Periodontal(np.where(measured, cal, np.nan), nothing, nothing, teeth.astype(np.int8))
