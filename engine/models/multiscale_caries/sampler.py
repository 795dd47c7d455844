"""The sampler for children. Most of their places are empty or far from decay, and barely move one by one.

The two updates here have the patients' levels integrated out. `update_parameters` draws them anew.
"""

import numpy as np
from numpy.random import Generator
from scipy import linalg

from ...arrays import Floats
from ...numerics.bouncing import bounce
from ...numerics.gaussian import reflect_normal
from ..multiscale.data import Data
from ..multiscale.geometry import HADAMARD, fold, unfold_matrix
from ..multiscale.sampler import update_parameters
from ..multiscale.state import Field, State

_OVERSHOOT = 0.3


def sweep(data: Data, state: State, rng: Generator, tune: bool) -> State:
    (field,), (structure,) = state.fields, data.structures
    blocks = structure.covariance(field.covariance.sds)
    blocks[0] += 4 * field.patient_sd**2
    latents = state.latents[0, :, :, : data.patients]
    update_mouths(data, field, blocks, latents, rng)
    field = shift_means(data, field, np.linalg.inv(blocks), latents, rng)
    return update_parameters(data, state._replace(fields=(field,)), rng, tune)


def update_mouths(data: Data, field: Field, blocks: Floats, latents: Floats, rng: Generator) -> None:
    """All of a patient's `latents` at once, in place. `blocks` are their folded covariance."""
    noise = rng.standard_normal(latents.shape, dtype=np.float32)
    velocities = fold(np.linalg.cholesky(blocks).astype(np.float32) @ noise)
    values, velocities, means = (
        each.reshape(-1, data.patients).T.copy()
        for each in (latents, velocities, _expected(data, field.mean, field.coefficients))
    )
    bounce(values, velocities, means, data.signs, unfold_matrix(blocks).astype(np.float32))
    latents[:] = values.T.reshape(latents.shape)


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
