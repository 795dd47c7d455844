"""Each place's chance of a yes, given the patient's other readings and nothing of its own.

The chain cannot give that: a place's reading moves the latent values around it, and they would hand it
back. Expectation propagation can, since it keeps each reading's share of the posterior apart.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats
from ...numerics.propagation import without_own
from .data import Data
from .geometry import fold, unfold_matrix
from .state import Field

# The normal gives way to the logistic of the same variance, since real mouths have surprises, such as one
# broken tooth among sound ones, that its tails would call impossible.
LOGIT_PER_PROBIT = math.pi / math.sqrt(3)
_NODES, _NEAREST = 24, 16

# By patient: the mean and sd of each risk's logit, and the covariance of the mouth's latent means.
Logits = Iterable[tuple[Floats, Floats, Floats]]


def risk_map(data: Data, logits: Logits) -> dict[str, Floats]:
    """The mean, sd and 95% interval, each (patients, places)."""
    centre, sd = np.array([each[:2] for each in logits]).swapaxes(0, 1)
    nodes, weights = special.roots_hermitenorm(_NODES)
    mean, square = np.zeros((2, *centre.shape))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        risk = special.expit(centre + node * sd)
        mean, square = mean + weight * risk, square + weight * risk**2
    lower, upper = (special.expit(centre + end * sd) for end in special.ndtri([0.025, 0.975]))
    parts = {"mean": mean, "sd": np.sqrt((square - mean**2).clip(min=0)), "lower": lower, "upper": upper}
    return {part: _placed(data, values) for part, values in parts.items()}


def risk_draws(data: Data, logits: Logits, rng: Generator, count: int = 400) -> Floats:
    """An even `count` of draws of the same. Places vary together as their latent values do."""
    noise = rng.standard_normal((count // 2, data.order.size))
    draws = np.empty((count, data.patients, data.order.size), np.float32)
    levels = special.ndtri((np.arange(count) + 0.5) / count)
    for patient, (centre, sd, covariance) in enumerate(logits):
        together = noise @ np.linalg.cholesky(covariance + 0.01 * np.eye(len(sd))).T
        # Evenly spaced quantiles in the order of those draws, so that no place's map depends on the seed.
        ranks = np.r_[together, -together].argsort(axis=0).argsort(axis=0)
        draws[:, patient] = special.expit(centre + sd * levels[ranks])
    return _placed(data, draws)


def logits_of(
    data: Data, fields: Sequence[Field], shifts: Floats, own_shifts: Floats | float = 0.0
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """From draws of the field. `shifts` of the mean mouth are (patients, 1 or places in their order).

    `own_shifts` are the same, but act on a place's own risk alone.
    """
    means = np.array([fold(each.folded_mean()).ravel() + each.coefficients[0] for each in fields])
    variances = np.mean([each.covariance.sds**2 for each in fields], axis=0)
    within = unfold_matrix(data.structures[0].covariance(np.sqrt(variances))) - np.eye(data.order.size)
    prior = within + np.mean([each.patient_sd**2 for each in fields]) + np.cov(means.T, ddof=0)
    # What the other places' latent values leave of a place's variance.
    own = 1 / np.linalg.inv(within + np.eye(len(within))).diagonal()
    nearest = np.argsort(-within - np.eye(len(within)), axis=1, kind="stable")[:, :_NEAREST].copy()
    factor = LOGIT_PER_PROBIT / np.sqrt(own)
    mouth, by_patient = means.mean(axis=0), data.signs.T.copy()
    for shift, extra, signs in zip(shifts, own_shifts + 0 * shifts, by_patient, strict=False):
        covariance = prior.astype(np.float32)
        mean, variance = without_own(mouth + shift, covariance, signs, nearest)
        yield factor * (mean + extra), factor * np.sqrt((variance + 1 - own).clip(min=0)), covariance


def _placed(data: Data, values: Floats) -> Floats:
    """From a last axis of the modelled places to one of all places, with NaN at the others."""
    placed = np.full((*values.shape[:-1], data.readings.shape[2]), np.nan, values.dtype)
    placed[..., data.order.ravel()] = values
    return placed
