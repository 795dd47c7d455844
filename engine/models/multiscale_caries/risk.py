"""Each surface's risk given the patient's other readings, and nothing of its own.

The chain cannot give that: a surface's reading moves the latent values around it, and they would hand it
back. Expectation propagation (Minka 2001) can, since it keeps each reading's share of the posterior apart.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from ...arrays import Floats, Ints
from ...mouth.surfaces import SURFACES
from ...numerics.compiling import kernel
from ..multiscale.data import Data
from ..multiscale.geometry import fold, unfold_matrix
from ..multiscale.summaries import first_fields

# The normal gives way to the logistic of the same variance, since real mouths have surprises, such as one
# broken tooth among sound ones, that its tails would call impossible.
LOGIT_PER_PROBIT = math.pi / math.sqrt(3)
_DRAWS, _NODES, _NEAREST = 400, 24, 16
_ROOT = math.sqrt(2 / math.pi)
_MOST_SWEEPS, _TOLERANCE = 30, 0.02  # in sds, of any surface's mean over a sweep


def risk_map(data: Data, shared: Floats) -> dict[str, Floats]:
    """The mean, sd and 95% interval, each (patients, teeth, 5). `shared` holds draws of `shared_vector`."""
    centre, sd = np.array([each[:2] for each in _logits(data, shared)]).swapaxes(0, 1)
    nodes, weights = special.roots_hermitenorm(_NODES)
    mean, square = np.zeros((2, *centre.shape))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        risk = special.expit(centre + node * sd)
        mean, square = mean + weight * risk, square + weight * risk**2
    lower, upper = (special.expit(centre + end * sd) for end in scipy.stats.norm.interval(0.95))
    parts = {"mean": mean, "sd": np.sqrt((square - mean**2).clip(min=0)), "lower": lower, "upper": upper}
    return {part: _placed(data, values) for part, values in parts.items()}


def risk_draws(data: Data, shared: Floats, rng: Generator) -> Floats:
    """(draws, patients, teeth, 5) of the same. Surfaces vary together as their latent values do."""
    noise = rng.standard_normal((_DRAWS // 2, data.order.size))
    draws = np.empty((_DRAWS, data.patients, data.order.size), np.float32)
    levels = special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    for patient, (centre, sd, covariance) in enumerate(_logits(data, shared)):
        together = noise @ np.linalg.cholesky(covariance + 0.01 * np.eye(len(sd))).T
        # Evenly spaced quantiles in the order of those draws, so that no surface's map depends on the seed.
        ranks = np.r_[together, -together].argsort(axis=0).argsort(axis=0)
        draws[:, patient] = special.expit(centre + sd * levels[ranks])
    return _placed(data, draws)


def _logits(data: Data, shared: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """By patient: the mean and sd of each risk's logit, and the covariance of the mouth's latent means."""
    fields = first_fields(data, shared)
    means = np.array([fold(each.folded_mean()).ravel() + each.coefficients[0] for each in fields])
    variances = np.mean([each.covariance.sds**2 for each in fields], axis=0)
    within = unfold_matrix(data.structures[0].covariance(np.sqrt(variances))) - np.eye(data.order.size)
    prior = within + np.mean([each.patient_sd**2 for each in fields]) + np.cov(means.T, ddof=0)
    # What the other surfaces' latent values leave of a surface's variance.
    own = 1 / np.linalg.inv(within + np.eye(len(within))).diagonal()
    shifts = data.covariates @ np.mean([each.coefficients[1:] for each in fields], axis=0)
    nearest = np.argsort(-within - np.eye(len(within)), axis=1, kind="stable")[:, :_NEAREST].copy()
    factor = LOGIT_PER_PROBIT / np.sqrt(own)
    for shift, signs in zip(shifts, data.signs, strict=True):
        covariance = prior.astype(np.float32)
        mean, variance = _without_own(means.mean(axis=0) + shift, covariance, signs, nearest)
        yield factor * mean, factor * np.sqrt((variance + 1 - own).clip(min=0)), covariance


@kernel
def _without_own(mean: Floats, covariance: Floats, signs: Floats, nearest: Ints) -> tuple[Floats, Floats]:
    """Each place's mean and variance given the other places' `signs`: 1, -1, or 0 for no reading.

    The prior's `mean` and `covariance` become the posterior's, in place. Each reading is then taken out in
    turn, and the shares of its `nearest` places, of which it is the first, settle again without it.
    """
    shares = np.zeros((2, len(mean)))
    _propagate(mean, covariance, signs, shares)
    means, variances = mean.copy(), np.diag(covariance).astype(np.float64)
    for at in np.flatnonzero(signs):
        near = nearest[at]
        local, between, others = mean[near], covariance[near][:, near].copy(), signs[near]
        others[0] = 0
        _propagate(local, between, others, shares[:, near].copy())
        means[at], variances[at] = local[0], between[0, 0]
    return means, variances


@kernel
def _propagate(mean: Floats, covariance: Floats, signs: Floats, shares: Floats) -> None:
    """In place. `shares` are what each reading adds to its place's precision, and to that times its mean."""
    size = len(mean)
    row = np.empty(size, np.float32)
    for _ in range(_MOST_SWEEPS):
        before = mean.copy()
        for at in range(size):
            if not signs[at] and not shares[0, at]:
                continue
            held = float(covariance[at, at])
            variance = 1 / (1 / held - shares[0, at])
            centre, scale = variance * (mean[at] / held - shares[1, at]), math.sqrt(1 + variance)
            z = max(signs[at] * centre / scale, -30.0)
            hazard = abs(signs[at]) * _ROOT * math.exp(-z * z / 2) / math.erfc(-z / math.sqrt(2))
            new_mean = centre + signs[at] * variance * hazard / scale
            new_variance = variance * (1 - variance * hazard * (z + hazard) / scale**2)
            shares[0, at] = 1 / new_variance - 1 / variance
            shares[1, at] = new_mean / new_variance - centre / variance
            row[:] = covariance[at]
            step, shrink = (new_mean - mean[at]) / held, (held - new_variance) / held**2
            for other in range(size):
                mean[other] += step * row[other]
                part = np.float32(shrink * row[other])
                for third in range(size):
                    covariance[other, third] -= part * row[third]
        if ((mean - before) ** 2 < _TOLERANCE**2 * np.diag(covariance)).all():
            return


def _placed(data: Data, values: Floats) -> Floats:
    """From a last axis of the modelled surfaces to (teeth, 5), with NaN at the others."""
    placed = np.full((*values.shape[:-1], data.readings.shape[2]), np.nan, values.dtype)
    placed[..., data.order.ravel()] = values
    return placed.reshape(*values.shape[:-1], -1, len(SURFACES))
