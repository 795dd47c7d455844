"""The sampler. Most places are far from decay or, in children, empty, and would barely move one by one.

So every update but the last has the patients' levels integrated out. `update_measure` draws them anew.
"""

import numpy as np
from numpy.random import Generator
from scipy import linalg

from ...arrays import Floats
from ...numerics.gaussian import reflect_normal
from ..multiscale.data import Data
from ..multiscale.geometry import HADAMARD, fold, unfold_matrix
from ..multiscale.probit import update_mouths, with_levels
from ..multiscale.sampler import update_measure
from ..multiscale.state import Field, State

_OVERSHOOT = 0.3


def sweep(data: Data, state: State, rng: Generator, tune: bool) -> State:
    (field,), (structure,), (latents,) = state.fields, data.structures, state.latents
    update_mouths(data, field, latents, _expected(data, field.mean, field.coefficients), rng)
    precision = np.linalg.inv(with_levels(structure, field.covariance.sds, field.patient_sd))
    field = shift_means(data, field, precision, latents[:, :, : data.patients], rng)
    return update_measure(data, state._replace(fields=(field,)), 0, rng, tune)


def shift_means(data: Data, field: Field, precision: Floats, latents: Floats, rng: Generator) -> Field:
    """Draw the mean mouth and the coefficients, and take the `latents` with no reading along, in place.

    Those only echo the means, so they would hold back that of a tooth which few children have, and the
    effect of age, which decides what teeth a child has.
    """
    seen, design = data.seen, np.column_stack([np.ones(data.patients), data.covariates])
    weighted, single = (design.T * data.weights).T.astype(np.float32), precision.astype(np.float32)
    # (places, patients): the gradient of the seen values' density, and its slope in their level
    pull, stiffness = (
        (fold(single @ fold(each)) * seen).reshape(-1, data.patients)
        for each in (latents - _expected(data, field.mean, field.coefficients), seen)
    )
    to_places, pull = np.kron(HADAMARD[:, ::2], np.eye(seen.shape[1])), pull @ weighted
    within = to_places.T @ (unfold_matrix(precision) * data.seen_together) @ to_places
    across = to_places.T @ (stiffness @ weighted)
    information = np.block([[within, across], [across.T, stiffness.sum(axis=0) * weighted.T @ design]])
    prior = linalg.block_diag(
        *data.structures[0].mean_prior, np.eye(design.shape[1]) / data.settings.coefficient_prior**2
    )
    old = np.r_[field.mean.ravel(), field.coefficients]
    linear = np.r_[pull[:, 0] @ to_places, pull.sum(axis=0)] + information @ old
    mean, coefficients = np.split(
        reflect_normal(information + prior, linear, old, _OVERSHOOT, rng), [len(within)]
    )
    mean = mean.reshape(2, -1)
    latents += _expected(data, mean - field.mean, coefficients - field.coefficients) * (1 - seen)
    return field._replace(mean=mean, coefficients=coefficients)


def _expected(data: Data, mean: Floats, coefficients: Floats) -> Floats:
    """(4, positions, patients)."""
    lines = coefficients[0] + data.covariates @ coefficients[1:]
    return np.add.outer(HADAMARD[:, ::2] @ mean, lines, dtype=np.float32)
