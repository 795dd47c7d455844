"""Coefficients for each area, pooled by the paper's priors (9) to (11).

    value[area, k] ~ N(mean[k], sd[k]^2),  mean[k] ~ N(prior.centre[k], prior.sd[k]^2),  sd[k]^2 ~ InvGamma

This joint density is cut off where an association or its mean is negative, or an sd exceeds `prior.sd`.
With a single area there is nothing to pool: mean and sd stay at the prior's.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from ...arrays import Floats, Ints
from ...errors import SamplingError
from .kernels import hierarchy as kernels


class Prior(NamedTuple):
    centre: Floats  # lambda
    sd: Floats  # tau
    shape: float  # a
    rate: float  # b
    bounded: int = 0  # so many leading coefficients cannot be negative


class Hierarchy(NamedTuple):
    values: Floats  # (areas, coefficients): theta
    mean: Floats  # delta
    sd: Floats  # sigma, between areas

    @property
    def pooled(self) -> bool:
        return len(self.values) == 1

    @property
    def population(self) -> Floats:
        """What a run reports."""
        return self.values[0] if self.pooled else self.mean

    def log_prior(self, values: Floats) -> Floats:
        """Of each area's values, up to a constant."""
        return -0.5 * (((values - self.mean) / self.sd) ** 2).sum(axis=1)


class Quadratic(NamedTuple):
    """A log likelihood `linear . value - value' precision value / 2` for each area."""

    precision: Floats
    linear: Floats

    def __call__(self, values: Floats) -> Floats:
        return ((self.linear - 0.5 * times(self.precision, values)) * values).sum(axis=1)

    def slope(self, values: Floats) -> Floats:
        return self.linear - times(self.precision, values)


class Conditional(NamedTuple):
    """Each area's normal distribution, given a quadratic likelihood, the means and the sds."""

    centre: Floats
    covariance: Floats
    root: Floats  # of the precision
    colouring: Floats  # turns standard normal scores into deviations from the centre

    def scores(self, values: Floats) -> Floats:
        return times(self.root.transpose(0, 2, 1), values - self.centre)

    def at(self, scores: Floats) -> Floats:
        return self.centre + times(self.colouring, scores)

    def noise(self, rng: Generator) -> Floats:
        return times(self.colouring, rng.standard_normal(self.centre.shape))

    def shifted(self, change: Floats, sd: Floats) -> "Conditional":
        """After the means have changed by so much."""
        return self._replace(centre=self.centre + self.covariance @ (change / sd**2))


def times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("aij,aj->ai", matrices, vectors)


def first_hierarchy(start: Floats, areas: int, prior: Prior, rng: Generator) -> Hierarchy:
    values = np.tile(start, (areas, 1))
    if areas == 1:
        return Hierarchy(values, prior.centre, prior.sd)
    return Hierarchy(values, start, np.minimum(rng.uniform(0.02, 0.1, len(start)), prior.sd / 2))


def condition(likelihood: Quadratic, mean: Floats, sd: Floats) -> Conditional:
    root, colouring = np.zeros((2, *likelihood.precision.shape))
    kernels.factor(likelihood.precision, sd**-2.0, root, colouring)
    covariance = colouring @ np.ascontiguousarray(colouring.transpose(0, 2, 1))
    centre = times(covariance, likelihood.linear + mean / sd**2)
    if not np.isfinite(centre).all():
        raise SamplingError(
            "The fit broke down: the data cannot tell some coefficients apart. Try fewer covariates."
        )
    return Conditional(centre, covariance, root, colouring)


def collapsed_mean(
    given: Conditional, state: Hierarchy, prior: Prior, rng: Generator, angle: float = np.pi / 2
) -> Floats:
    """A reversible move of the means under their normal conditional, the areas' values integrated out.

    A right `angle` gives an independent draw. The bounds are not applied.
    """
    tightness, areas = state.sd**-2.0, len(state.values)
    precision = np.diag(areas * tightness + prior.sd**-2.0)
    precision -= tightness[:, None] * given.covariance.sum(axis=0) * tightness
    slope = tightness * (given.centre - state.mean).sum(axis=0) - (state.mean - prior.centre) / prior.sd**2
    root = lapack.dpotrf(precision)[0]
    towards = lapack.dtrtrs(root, slope, trans=1)[0]
    step = (1 - np.cos(angle)) * towards + np.sin(angle) * rng.standard_normal(len(slope))
    return state.mean + lapack.dtrtrs(root, step)[0]


def collapsed_sd(given: Conditional, state: Hierarchy, prior: Prior, order: Ints, rng: Generator) -> Floats:
    """A move of the sds in `order`, the areas' values integrated out; reversible if that is random."""
    sd, scratch = state.sd.copy(), np.empty((3, max(state.values.shape)))
    centre, covariance = given.centre.copy(), given.covariance.copy()
    kernels.walk_sds(
        order, centre, covariance, state.mean, sd, prior.sd, (prior.shape, prior.rate), scratch, rng
    )
    return sd


def update_normal(state: Hierarchy, likelihood: Quadratic, prior: Prior, rng: Generator) -> Hierarchy:
    """Sds, means and values in turn, where the likelihood is exactly quadratic and nothing is bounded."""
    given = condition(likelihood, state.mean, state.sd)
    if not state.pooled:
        some = rng.permutation(len(state.mean))[: (len(state.mean) + 1) // 2]
        state = state._replace(sd=collapsed_sd(given, state, prior, some, rng))
        given = condition(likelihood, state.mean, state.sd)
        mean = collapsed_mean(given, state, prior, rng)
        state, given = state._replace(mean=mean), given.shifted(mean - state.mean, state.sd)
    return state._replace(values=given.centre + given.noise(rng))


def update_given_values(state: Hierarchy, prior: Prior, rng: Generator) -> Hierarchy:
    """The paper's Algorithm 3. A draw that is out of bounds is rejected.

    mean | rest ~ N with precision 1 / prior.sd^2 + areas / sd^2
    sd^2 | rest ~ InvGamma(a + areas / 2, b + sum (value - mean)^2 / 2)
    """
    if state.pooled:
        return state
    areas, size = state.values.shape
    precision = prior.sd**-2.0 + areas / state.sd**2
    mean = (prior.centre / prior.sd**2 + state.values.sum(axis=0) / state.sd**2) / precision
    mean += rng.standard_normal(size) / np.sqrt(precision)
    mean = np.where((mean < 0) & (np.arange(size) < prior.bounded), state.mean, mean)
    rate = prior.rate + 0.5 * ((state.values - mean) ** 2).sum(axis=0)
    sd = np.sqrt(rate / rng.standard_gamma(prior.shape + areas / 2, size))
    return Hierarchy(state.values, mean, np.where(sd < prior.sd, sd, state.sd))
