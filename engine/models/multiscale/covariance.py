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
_SCORING_SWEEPS, _SCORING_REACH, _METRIC_EVERY = 20, 0.3, 10
# An sd near zero lies between quartic walls, from which a full pull would fling a path out of the posterior.
# The pull is limited to this many times its usual size. The density, which accepts the path, stays exact.
_STRONGEST_PULL = 4.0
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


class Cohort(NamedTuple):
    """All that the sds' update needs of the patients."""

    scatter: Floats  # of their residuals, each over the root of their unevenness
    patients: float
    shape: float  # of the prior of the unevenness
    rate: float  # the sum of its rates, each over the patient's unevenness


class Tuning(NamedTuple):
    root: Floats  # of a guess at the posterior covariance of the sds, and of one more coordinate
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


def update_sds(
    structure: ScaleSet,
    covariance: Covariance,
    tuning: Tuning,
    cohort: Cohort,
    prior_sd: float,
    rng: Generator,
    tune: bool,
) -> tuple[Covariance, float, Tuning, bool]:
    """Given the latent values: the sds, a factor for every patient's unevenness, and whether it diverged.

    The data fix little but the products of the two, so neither would move far alone.
    """
    (scatter, patients, shape, rate), rows = cohort, len(structure.scales)
    patterns, start = structure.patterns.reshape(rows, -1), np.append(covariance.sds, 0.0)
    power = patients * (2 * len(scatter[0]) + shape)  # of one over the factor

    def evaluate(position: Floats) -> tuple[float, Floats, Covariance]:
        here = covariance if position is start else covariance_at(structure, position[:-1])
        shrink, pulled = math.exp(-max(position[-1], -30)), here.precision @ scatter
        squares = shrink * (np.einsum("bii", pulled).sum() / 2 + rate)
        excess = shrink * pulled @ here.precision - patients * here.precision
        density = -patients * here.log_determinant / 2 - squares - power * position[-1]
        return float(density), np.append(patterns @ excess.ravel() / 2, squares - power), here

    def information() -> Floats:
        products = covariance.precision @ structure.patterns
        within = patients / 2 * products.reshape(rows, -1) @ products.swapaxes(2, 3).reshape(rows, -1).T
        across = patients / 2 * np.einsum("kbii->k", products)
        return np.block([[within, across[:, None]], [across, power]])

    priors = np.append(np.full(rows, prior_sd), np.inf)
    end, reached, tuning, divergent = step_sds(
        start, evaluate, information, tuning, priors, _PAST_THE_MEAN, rng, tune
    )
    return reached, math.exp(end[-1]), tuning, divergent


def step_sds(
    start: Floats,
    evaluate: Callable[[Floats], tuple[float, Floats, Rest]],
    information: Callable[[], Floats],
    tuning: Tuning,
    prior_sds: Floats | float,
    length: float,
    rng: Generator,
    tune: bool,
) -> tuple[Floats, Rest, Tuning, bool]:
    """Hamiltonian Monte Carlo, with the Fisher `information` as its metric; and whether it diverged.

    `evaluate` gives the log likelihood, its gradient and anything more. That gradient and the information are
    in the variances, but a coordinate whose prior sd is infinite is a logarithm, and is taken as it is.
    Warm-up begins with Fisher scoring, since in a large cohort no move from afar is accepted.
    """
    prior = np.ones(len(start)) / np.square(prior_sds)
    is_sd = prior > 0

    def with_prior(position: Floats) -> tuple[float, Floats, Rest]:
        likelihood, gradient, rest = evaluate(position)
        gradient = np.where(is_sd, position * (2 * gradient - prior), gradient)
        return likelihood - float(prior @ position**2) / 2, gradient, rest

    root, step_size = tuning
    scoring = tune and step_size.updates < _SCORING_SWEEPS
    if scoring or (tune and step_size.updates % _METRIC_EVERY == 0):
        fisher, slopes = information(), np.where(is_sd, 2 * start, 1)
        # The information about an sd vanishes at zero. There the width comes from that about the variance.
        metric = np.outer(slopes, slopes) * fisher + np.diag(4 * is_sd * np.sqrt(fisher.diagonal()) + prior)
        root = np.linalg.cholesky(np.linalg.inv(metric))
    if scoring:
        reach = _SCORING_REACH * np.where(is_sd, abs(start), 1)
        end = start + np.clip(root @ (with_prior(start)[1] @ root), -reach, reach)
        return end, evaluate(end)[2], Tuning(root, step_size._replace(updates=step_size.updates + 1)), False
    strongest = _STRONGEST_PULL * np.linalg.norm(np.linalg.inv(root), axis=0)

    def tamed(position: Floats) -> tuple[float, Floats, Rest]:
        density, gradient, rest = with_prior(position)
        return density, gradient.clip(-strongest, strongest), rest

    end, rest, info = hamiltonian_step(start, tamed, root, step_size, rng, length)
    return end, rest, Tuning(root, step_size.tuned(info.acceptance) if tune else step_size), info.divergent
