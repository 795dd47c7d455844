"""The sampler for children. Most of their places are empty or far from decay, and barely move one by one."""

import numpy as np
from numpy.random import Generator
from scipy import linalg

from ...numerics.bouncing import bounce
from ...numerics.gaussian import reflect_normal
from ..multiscale.data import Data
from ..multiscale.geometry import HADAMARD, fold, unfold_matrix
from ..multiscale.sampler import regressions, update_parameters
from ..multiscale.state import State

_OVERSHOOT = 0.3


def sweep(data: Data, state: State, rng: Generator, tune: bool) -> State:
    update_mouths(data, state, rng)
    return shift_mean(data, update_parameters(data, state, rng, tune), rng)


def update_mouths(data: Data, state: State, rng: Generator) -> None:
    """All of a patient's latent values at once, in place, with their level integrated out."""
    (field,), (structure,), patients = state.fields, data.structures, data.patients
    blocks = structure.covariance(field.covariance.sds)
    blocks[0] += 4 * field.patient_sd**2
    noise = rng.standard_normal((*data.order.shape, patients), dtype=np.float32)
    velocities = fold(np.linalg.cholesky(blocks).astype(np.float32) @ noise)
    lines = field.coefficients[0] + data.covariates @ field.coefficients[1:]
    means = np.add.outer(lines, fold(field.folded_mean()).ravel(), dtype=np.float32)
    latents = state.latents.reshape(data.order.size, -1)[:, :patients]
    values = latents.T.copy()
    bounce(
        values,
        velocities.reshape(-1, patients).T.copy(),
        means,
        data.signs,
        unfold_matrix(blocks).astype(np.float32),
    )
    latents[:] = values.T


def shift_mean(data: Data, state: State, rng: Generator) -> State:
    """Draw the mean mouth, and take the latent values that have no reading along, in place.

    Given them, the mean of a tooth that few children have would hardly move: they only echo it.
    """
    (field,), (regression,), (structure,) = state.fields, regressions(data, state), data.structures
    precision, seen = field.covariance.precision, data.seen
    pull = (fold(precision.astype(np.float32) @ regression.residuals(field)) * seen) @ data.weights.astype(
        np.float32
    )
    to_places = np.kron(HADAMARD[:, ::2], np.eye(seen.shape[1]))
    information = to_places.T @ (unfold_matrix(precision) * data.seen_together) @ to_places
    old = field.mean.ravel()
    linear = to_places.T @ pull.ravel() + information @ old
    new = reflect_normal(information + linalg.block_diag(*structure.mean_prior), linear, old, _OVERSHOOT, rng)
    step = (to_places @ (new - old)).astype(np.float32).reshape(4, -1, 1)
    state.latents[0, :, :, : data.patients] += step * (1 - seen)
    return state._replace(fields=(field._replace(mean=new.reshape(2, -1)),))
