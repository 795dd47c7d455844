"""The covariance of a mouth as a sum of scales, and the update of each scale's standard deviation.

Given the latent values, the cohort enters only through its scatter matrix, so the cost of this update
does not grow with the patients. The sds carry a sign, under a normal prior. That is the half-normal
prior on their size, without the long tail that a log scale has when a scale is absent.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from ...arrays import Floats, Ints
from ...numerics.hamiltonian import Rest, StepSize, hamiltonian_step
from .geometry import ALIKE, OWN_SCALES, SpatialScale, fold_matrix

_LEAST_NUGGET = 0.03  # keeps the covariance regular when depth is a copy of CAL
_MEAN_MOUTH_VARIANCE = 4.0  # the prior covariance of the mean mouth, in typical covariances of a patient
_SCORING_SWEEPS, _METRIC_EVERY = 20, 10
_PAST_THE_MEAN = 2.8  # the length of a path: ending on the far side offsets the drag of the latent values


class ScaleSet(NamedTuple):
    """Covariances are folded: (4, positions, positions)."""

    scales: tuple[str, ...]
    patterns: Floats  # one for each scale
    nugget: float  # a site's own variance that is not estimated
    typical: Floats  # each scale's sd
    mean_prior: Floats  # (2, positions, positions): the prior precision of the mean mouth
    fixed: Floats | float = 0.0  # a further covariance that is not estimated

    @property
    def binary(self) -> bool:
        return self.nugget == 1

    def covariance(self, sds: Floats) -> Floats:
        total = (sds**2 @ self.patterns.reshape(len(sds), -1)).reshape(self.patterns.shape[1:]) + self.fixed
        np.einsum("bii->bi", total)[:] += self.nugget
        return total

    @property
    def sizes(self) -> Floats:
        """What each scale adds to an average place's variance, for an sd of 1."""
        return np.asarray(self.patterns.diagonal(axis1=2, axis2=3).mean(axis=(1, 2)))

    def own_variance(self, sds: Floats) -> Floats:
        """(positions,): the part of a site's variance that it shares with no other."""
        own = sds**2 * np.isin(self.scales, OWN_SCALES)
        return self.nugget + own @ self.patterns[:, 0].diagonal(axis1=1, axis2=2)


class Covariance(NamedTuple):
    sds: Floats
    precision: Floats  # of the covariance that they give
    log_determinant: float


class Tuning(NamedTuple):
    root: Floats  # of a guess at the posterior covariance of the sds
    step_size: StepSize


def structure_of(
    scales: Mapping[str, SpatialScale], order: Ints, binary: bool, fixed: Floats | None = None
) -> ScaleSet:
    """A yes/no measure has no unit, so its nugget is 1. `fixed` is between all places, as a pattern is."""
    scales = {key: scale for key, scale in scales.items() if not (binary and key in OWN_SCALES)}
    patterns = np.array([fold_matrix(scale.pattern, order) for scale in scales.values()])
    typical = np.sqrt([scale.typical for scale in scales.values()])
    structure = ScaleSet(tuple(scales), patterns, 1.0 if binary else _LEAST_NUGGET, typical, np.empty(0))
    structure = structure if fixed is None else structure._replace(fixed=fold_matrix(fixed, order))
    prior = _MEAN_MOUTH_VARIANCE * structure._replace(nugget=_LEAST_NUGGET).covariance(typical)
    return structure._replace(mean_prior=np.linalg.inv(prior[ALIKE]))


def covariance_at(structure: ScaleSet, sds: Floats) -> Covariance:
    whiteners, log_determinant = structure.covariance(sds), 0.0
    for block in whiteners:  # in place
        lapack.dpotrf(block.T, lower=True, overwrite_a=True)
        log_determinant += 2 * np.log(block.diagonal()).sum()
        lapack.dtrtri(block.T, lower=True, overwrite_c=True)
    return Covariance(sds, whiteners @ whiteners.swapaxes(1, 2), float(log_determinant))


def log_likelihood(covariance: Covariance, scatter: Floats, patients: float) -> float:
    return -float(patients * covariance.log_determinant + np.vdot(covariance.precision, scatter)) / 2


def update_sds(
    structure: ScaleSet,
    covariance: Covariance,
    tuning: Tuning,
    scatter: Floats,
    patients: float,
    prior_sd: float,
    rng: Generator,
    tune: bool,
) -> tuple[Covariance, Tuning, bool]:
    """Given the latent values; and whether the step diverged."""
    patterns = structure.patterns.reshape(len(structure.scales), -1)

    def evaluate(sds: Floats) -> tuple[float, Floats, Covariance]:
        here = covariance if sds is covariance.sds else covariance_at(structure, sds)
        excess = here.precision @ scatter @ here.precision - patients * here.precision
        return log_likelihood(here, scatter, patients), patterns @ excess.ravel() / 2, here

    def information() -> Floats:
        products, rows = covariance.precision @ structure.patterns, len(patterns)
        return patients / 2 * products.reshape(rows, -1) @ products.swapaxes(2, 3).reshape(rows, -1).T

    return step_sds(covariance.sds, evaluate, information, tuning, prior_sd, _PAST_THE_MEAN, rng, tune)[1:]


def step_sds(
    sds: Floats,
    evaluate: Callable[[Floats], tuple[float, Floats, Rest]],
    information: Callable[[], Floats],
    tuning: Tuning,
    prior_sd: float,
    length: float,
    rng: Generator,
    tune: bool,
) -> tuple[Floats, Rest, Tuning, bool]:
    """Hamiltonian Monte Carlo, with the Fisher `information` as its metric; and whether it diverged.

    `evaluate` gives the log likelihood, its gradient and anything more. That gradient and the information
    are in the variances. Warm-up begins with Fisher scoring: in a large cohort no move from afar is accepted.
    """

    def with_prior(sds: Floats) -> tuple[float, Floats, Rest]:
        likelihood, gradient, rest = evaluate(sds)
        return likelihood - float(sds @ sds) / (2 * prior_sd**2), sds * (2 * gradient - prior_sd**-2), rest

    root, step_size = tuning
    scoring = tune and step_size.updates < _SCORING_SWEEPS
    if scoring or (tune and step_size.updates % _METRIC_EVERY == 0):
        fisher = information()
        # The information about an sd vanishes at zero. There the width comes from that about the variance.
        metric = 4 * np.outer(sds, sds) * fisher + np.diag(4 * np.sqrt(fisher.diagonal()) + prior_sd**-2)
        root = np.linalg.cholesky(np.linalg.inv(metric))
    if scoring:
        sds = np.clip(sds + root @ (with_prior(sds)[1] @ root), sds / math.sqrt(2), sds * math.sqrt(2))
        return sds, evaluate(sds)[2], Tuning(root, step_size._replace(updates=step_size.updates + 1)), False
    sds, rest, info = hamiltonian_step(sds, with_prior, root, step_size, rng, length)
    return sds, rest, Tuning(root, step_size.tuned(info.acceptance) if tune else step_size), info.divergent
