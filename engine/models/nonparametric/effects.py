"""Patient effects and their coefficients, given normal evidence on each patient's effects."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.newton import draw_move
from .data import Data, Structure
from .kernels.effects import draw_effects, pool_evidence, relabel_effects
from .layout import REGIONS
from .mixtures import update_atom_prior, update_weights
from .state import Effects, Mixtures

_Q = len(REGIONS)
_SD_STEPS = 2


def covariate_part(coefficients: Floats, covariates: Floats, structure: Structure) -> Floats:
    """X_i b as a shift of each patient effect, shape (patients, regions)."""
    return covariates @ (coefficients @ structure.cal_terms[: coefficients.shape[1]])


def update_locations(
    effects: Effects,
    evidence: Floats,
    shared: Floats,
    data: Data,
    rng: Generator,
    learn: bool,
    overshoot: float = 0.0,
) -> tuple[Effects, Floats]:
    """b, the atoms and any `shared` coefficients with every a_i and m integrated out; then each a_i.

    All are jointly normal given the labels. Returns the shared coefficients too. Unless `learn`, only
    the a_i change.
    """
    patients, size = evidence.shape[:2]
    mixtures, (count, terms) = effects.mixtures, effects.coefficients.shape
    first_atom, first_shared = count * terms, count * terms + mixtures.atoms.size
    directions = np.eye(terms + size, size, -terms)
    directions[:terms, :_Q] = data.structure.cal_terms[:terms]
    direction = np.concatenate([np.arange(first_atom) % terms, terms + np.arange(size)])
    atom_starts = np.arange(first_atom, first_shared, mixtures.atoms.shape[1])
    starts = np.concatenate([np.arange(first_atom), atom_starts, first_shared + np.arange(size - _Q)])
    index, value = np.tile(starts, (patients, 1)), np.ones((patients, len(starts)))
    index[:, first_atom : first_atom + _Q] += effects.labels
    value[:, :first_atom] = data.covariates.repeat(terms, axis=1)
    precision = _prior_precision(mixtures, first_atom, first_shared + size - _Q, data.structure)
    linear, eliminated = np.zeros(len(precision)), np.empty((patients, _Q, size + 1))
    pool_evidence(evidence, mixtures.sd, directions, direction, index, value, precision, linear, eliminated)
    drawn = np.concatenate([effects.coefficients.ravel(), mixtures.atoms.ravel(), shared])
    if learn:
        drawn += draw_move(precision, linear - precision @ drawn, overshoot, rng)
    u = (drawn[index] * value) @ directions[direction]
    draw_effects(eliminated, mixtures.sd, rng, u)
    atoms = drawn[first_atom:first_shared].reshape(mixtures.atoms.shape)
    if atoms.size == _Q:
        mixtures = mixtures._replace(atoms=atoms, centre=atoms[:, 0].copy())
    elif learn:
        mixtures = update_atom_prior(mixtures._replace(atoms=atoms), data.structure, rng, centred=False)
    coefficients = drawn[:first_atom].reshape(count, terms)
    return Effects(u[:, :_Q], effects.labels, coefficients, mixtures), drawn[first_shared:]


def _prior_precision(mixtures: Mixtures, first_atom: int, size: int, structure: Structure) -> Floats:
    """Atoms of one mixture have covariance tau_2^2 I + prior_sd^2 11'. A lone atom is m itself."""
    variance, components = structure.settings.prior_sd**2, mixtures.atoms.shape[1]
    precision = np.eye(size) / variance
    if components > 1:
        for k, own in enumerate(mixtures.atom_sd**2):
            part = slice(first_atom + k * components, first_atom + (k + 1) * components)
            precision[part, part] = (np.eye(components) - variance / (own + components * variance)) / own
    return precision


def update_members(
    effects: Effects, evidence: Floats, shared: Floats, data: Data, rng: Generator, learn: bool
) -> Effects:
    """Region by region with a_ik integrated out: tau_1k by Metropolis, and g_ik ~ pi_j N(evidence | eta_j).

    Then a_ik, and the weights. Unless `learn`, the mixtures stay as they are.
    """
    structure, mixtures, labels = data.structure, effects.mixtures, effects.labels
    u = np.empty(evidence.shape[:2])
    u[:, :_Q], u[:, _Q:] = effects.values, shared
    fixed = covariate_part(effects.coefficients, data.covariates, structure)
    atoms, prior, steps = mixtures.atoms, structure.precision_prior, _SD_STEPS * learn
    relabel_effects(evidence, fixed, atoms, mixtures.log_weights, prior, steps, rng, u, labels, mixtures.sd)
    if learn and atoms.shape[1] > 1:
        counts = np.bincount((labels + atoms.shape[1] * np.arange(_Q)).ravel(), minlength=atoms.size)
        update_weights(mixtures, counts.reshape(atoms.shape).astype(float), structure, rng)
    return effects._replace(values=u[:, :_Q])
