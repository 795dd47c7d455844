"""An update for mouths in which most places are empty, as a child's are."""

import numpy as np
from numpy.random import Generator
from scipy import linalg

from ...numerics.gaussian import reflect_normal
from ..multiscale.data import Data
from ..multiscale.geometry import HADAMARD, fold, unfold_matrix
from ..multiscale.sampler import regressions
from ..multiscale.state import State

_OVERSHOOT = 0.3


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
