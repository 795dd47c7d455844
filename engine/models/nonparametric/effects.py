"""Patient effects on CAL and their coefficients, given normal evidence on each patient's effects."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.gaussian import draw_normal
from .data import Data, Structure
from .kernels.effects import draw_effects, pool_evidence, relabel_effects
from .kernels.mixtures import Mixtures
from .layout import REGIONS
from .mixtures import update_atom_prior, update_weights
from .state import Effects

_Q = len(REGIONS)
_SD_STEPS = 2


def covariate_part(coefficients: Floats, covariates: Floats, structure: Structure) -> Floats:
    """X_i b as a shift of each patient effect, shape (patients, regions)."""
    return covariates @ (coefficients @ structure.cal_terms[: coefficients.shape[1]])


def update_locations(effects: Effects, evidence: Floats, data: Data, rng: Generator, learn: bool) -> Effects:
    """b and the atoms with every a_i and m integrated out; then each a_i.

    All are jointly normal given the labels. Unless `learn`, only the a_i change.
    """
    patients, mixtures, (count, terms) = data.patients, effects.mixtures, effects.coefficients.shape
    first_atom, size = count * terms, count * terms + mixtures.atoms.size
    directions = np.vstack([data.structure.cal_terms, np.eye(_Q)])
    direction = np.concatenate([np.arange(first_atom) % terms, terms + np.arange(_Q)])
    index, value = np.empty((patients, len(direction)), dtype=int), np.ones((patients, len(direction)))
    index[:, :first_atom], value[:, :first_atom] = (
        np.arange(first_atom),
        data.covariates.repeat(terms, axis=1),
    )
    index[:, first_atom:] = np.arange(first_atom, size, mixtures.atoms.shape[1]) + effects.labels
    precision = _prior_precision(mixtures, first_atom, size, data.structure)
    linear, eliminated = np.zeros(size), np.empty((patients, _Q, _Q + 1))
    pool_evidence(evidence, mixtures.sd, directions, direction, index, value, precision, linear, eliminated)
    drawn = np.concatenate([effects.coefficients.ravel(), mixtures.atoms.ravel()])
    if learn:
        drawn = draw_normal(precision, linear, rng)
    values = (drawn[index] * value) @ directions[direction]
    draw_effects(eliminated, mixtures.sd, rng, values)
    atoms = drawn[first_atom:].reshape(mixtures.atoms.shape)
    if atoms.size == _Q:
        mixtures = mixtures._replace(atoms=atoms, centre=atoms[:, 0].copy())
    elif learn:
        mixtures = update_atom_prior(mixtures._replace(atoms=atoms), data.structure, rng, centred=False)
    return Effects(values, effects.labels, drawn[:first_atom].reshape(count, terms), mixtures)


def _prior_precision(mixtures: Mixtures, first_atom: int, size: int, structure: Structure) -> Floats:
    """Atoms of one mixture have covariance tau_2^2 I + prior_sd^2 11'. A lone atom is m itself."""
    variance, components = structure.settings.prior_sd**2, mixtures.atoms.shape[1]
    precision = np.eye(size) / variance
    if components > 1:
        for k, own in enumerate(mixtures.atom_sd**2):
            part = slice(first_atom + k * components, first_atom + (k + 1) * components)
            precision[part, part] = (np.eye(components) - variance / (own + components * variance)) / own
    return precision


def update_members(effects: Effects, evidence: Floats, data: Data, rng: Generator, learn: bool) -> Effects:
    """Region by region with a_ik integrated out: tau_1k by Metropolis, and g_ik ~ pi_j N(evidence | eta_j).

    Then a_ik, and the weights. Unless `learn`, the mixtures stay as they are.
    """
    structure, mixtures, labels = data.structure, effects.mixtures, effects.labels
    u = effects.values.copy()
    fixed = covariate_part(effects.coefficients, data.covariates, structure)
    atoms, prior, steps = mixtures.atoms, structure.precision_prior, _SD_STEPS * learn
    relabel_effects(evidence, fixed, atoms, mixtures.log_weights, prior, steps, rng, u, labels, mixtures.sd)
    if learn and atoms.shape[1] > 1:
        counts = np.bincount((labels + atoms.shape[1] * np.arange(_Q)).ravel(), minlength=atoms.size)
        update_weights(mixtures, counts.reshape(atoms.shape).astype(float), structure, rng)
    return effects._replace(values=u)
