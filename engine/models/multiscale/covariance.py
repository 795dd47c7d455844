"""The covariance of a mouth as a sum of scales, and the update of each scale's standard deviation.

Given the latent values, the cohort enters only through its scatter matrix, so the cost of this update
does not grow with the patients. The sds carry a sign, under a normal prior. That is the half-normal
prior on their size, without the long tail that a log scale has when a scale is absent.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from ...arrays import Floats, Ints
from ...numerics.hamiltonian import Stride, hamiltonian_step
from .geometry import ALIKE, OWN_SCALES, Scale, fold_matrix

_LEAST_NUGGET = 0.03  # keeps the covariance regular when depth is a copy of CAL
_MEAN_MOUTH_SPREAD = 4.0  # the prior covariance of the mean mouth, in typical covariances of a patient
_SCORING_SWEEPS, _METRIC_EVERY = 20, 10


class Structure(NamedTuple):
    """Covariances are folded: (4, positions, positions)."""

    scales: tuple[str, ...]
    patterns: Floats  # one for each scale
    nugget: float  # a site's own variance that is not estimated
    typical: Floats  # each scale's sd
    mean_prior: Floats  # (2, positions, positions): the prior precision of the mean mouth

    @property
    def binary(self) -> bool:
        return self.nugget == 1

    def covariance(self, sds: Floats) -> Floats:
        total = (sds**2 @ self.patterns.reshape(len(sds), -1)).reshape(self.patterns.shape[1:])
        np.einsum("bii->bi", total)[:] += self.nugget
        return total

    def own_variance(self, sds: Floats) -> Floats:
        """(positions,): the part of a site's variance that it shares with no other."""
        own = sds**2 * np.isin(self.scales, OWN_SCALES)
        return np.asarray(self.nugget + own @ self.patterns[:, 0].diagonal(axis1=1, axis2=2))


class Spreads(NamedTuple):
    sds: Floats
    precision: Floats  # of the covariance that they give
    log_determinant: float


class Tuning(NamedTuple):
    root: Floats  # of a guess at the posterior covariance of the sds
    stride: Stride


def structure_of(scales: Mapping[str, Scale], order: Ints, binary: bool) -> Structure:
    """A yes/no measure has no unit, so its nugget is 1."""
    scales = {key: scale for key, scale in scales.items() if not (binary and key in OWN_SCALES)}
    patterns = np.array([fold_matrix(scale.pattern, order) for scale in scales.values()])
    typical = np.sqrt([scale.typical for scale in scales.values()])
    structure = Structure(tuple(scales), patterns, 1.0 if binary else _LEAST_NUGGET, typical, np.empty(0))
    prior = _MEAN_MOUTH_SPREAD * structure._replace(nugget=_LEAST_NUGGET).covariance(typical)
    return structure._replace(mean_prior=np.linalg.inv(prior[ALIKE]))


def spreads_at(structure: Structure, sds: Floats) -> Spreads:
    whiteners, log_determinant = structure.covariance(sds), 0.0
    for block in whiteners:  # in place
        lapack.dpotrf(block.T, lower=True, overwrite_a=True)
        log_determinant += 2 * np.log(block.diagonal()).sum()
        lapack.dtrtri(block.T, lower=True, overwrite_c=True)
    return Spreads(sds, whiteners @ whiteners.swapaxes(1, 2), float(log_determinant))


def first_tuning(structure: Structure) -> Tuning:
    return Tuning(0.01 * np.eye(len(structure.scales)), Stride(-0.3))


def log_likelihood(spreads: Spreads, scatter: Floats, patients: int) -> float:
    return -float(patients * spreads.log_determinant + np.vdot(spreads.precision, scatter)) / 2


def update_spreads(
    structure: Structure,
    spreads: Spreads,
    tuning: Tuning,
    scatter: Floats,
    patients: int,
    prior_sd: float,
    rng: Generator,
    tune: bool,
) -> tuple[Spreads, Tuning]:
    """Hamiltonian Monte Carlo, with the Fisher information as its metric.

    Warm-up begins with steps of Fisher scoring, since in a large cohort no leap from afar is accepted.
    """
    patterns = structure.patterns.reshape(len(structure.scales), -1)

    def evaluate(sds: Floats) -> tuple[float, Floats, Spreads]:
        here = spreads if sds is spreads.sds else spreads_at(structure, sds)
        excess = here.precision @ scatter @ here.precision - patients * here.precision
        density = log_likelihood(here, scatter, patients) - float(sds @ sds) / (2 * prior_sd**2)
        return density, sds * (patterns @ excess.ravel() - prior_sd**-2), here

    sds, (root, stride) = spreads.sds, tuning
    scoring = tune and stride.updates < _SCORING_SWEEPS
    if scoring or (tune and stride.updates % _METRIC_EVERY == 0):
        root = _metric_root(structure, spreads, patients, prior_sd)
    if scoring:
        sds = np.clip(sds + root @ (evaluate(sds)[1] @ root), sds / math.sqrt(2), sds * math.sqrt(2))
        return spreads_at(structure, sds), Tuning(root, stride._replace(updates=stride.updates + 1))
    _, spreads, acceptance = hamiltonian_step(sds, evaluate, root, stride, rng)
    return spreads, Tuning(root, stride.tuned(acceptance) if tune else stride)


def _metric_root(structure: Structure, spreads: Spreads, patients: int, prior_sd: float) -> Floats:
    sds, products = spreads.sds, spreads.precision @ structure.patterns
    fisher = patients / 2 * products.reshape(len(sds), -1) @ products.swapaxes(2, 3).reshape(len(sds), -1).T
    # The information about an sd vanishes at zero. There the width comes from that about the variance.
    metric = 4 * np.outer(sds, sds) * fisher + np.diag(4 * np.sqrt(fisher.diagonal()) + prior_sd**-2)
    return np.linalg.cholesky(np.linalg.inv(metric))
