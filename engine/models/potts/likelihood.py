"""One level's likelihood for each area, as a function of the areas' coefficients.

An area's coefficients are its associations; the intercept and effects of state 1; those of state 2; and
the weight spline, which the two states share.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ...arrays import Floats, Ints
from .lattice import EXISTS, Mouths
from .levels import Level, Surfaces, Teeth

_SLOPE_STEP, _CURVATURE_STEP = 1e-6, 2e-5


def natural_parameters(values: Floats, covariates: Floats, spline: Floats) -> Floats:
    """For each row of coefficients, covariates and spline basis: the associations and the two fields."""
    width = 1 + covariates.shape[1]
    kinds = values.shape[1] - 2 * width - spline.shape[1]
    natural = np.empty((len(values), kinds + 2))
    natural[:, :kinds] = values[:, :kinds]
    shared = np.einsum("pq,pq->p", values[:, kinds + 2 * width :], spline)
    for state, start in enumerate((kinds, kinds + width)):
        effects = np.einsum("pk,pk->p", values[:, start + 1 : start + width], covariates)
        natural[:, kinds + state] = values[:, start] + effects + shared
    return natural


def sum_by_area(values: Floats | Ints, area: Ints, areas: int) -> Floats:
    """(people, columns) as (areas, columns)."""
    sums = np.empty((areas, values.shape[1]))
    for index, column in enumerate(values.T):
        sums[:, index] = np.bincount(area, column, areas)
    return sums


def mean_by_area(values: Floats, area: Ints) -> Floats:
    sizes = np.bincount(area)
    return sum_by_area(values, area, len(sizes)) / sizes[:, None]


@dataclass(frozen=True)
class Likelihood:
    level: Level
    statistics: Floats  # (people, associations + 2)
    covariates: Floats
    spline: Floats
    area: Ints
    shares: Floats  # of a full mouth's places, that each person has

    def natural(self, values: Floats) -> Floats:
        return natural_parameters(values[self.area], self.covariates, self.spline)

    def __call__(self, values: Floats) -> Floats:
        by_person = self.level.log_probability(self.natural(values), self.statistics)
        return np.asarray(np.bincount(self.area, by_person, len(values)), dtype=float)

    def project(self, statistics: Floats, areas: int) -> Floats:
        """People's statistics as those that go with each area's coefficients."""
        return sum_by_area(self._expand(statistics), self.area, areas)

    def expected(self, values: Floats, first: int = 0) -> Floats:
        """Each person's expected statistics from the `first` on: the slope of log Z."""
        natural = self.natural(values)
        here, steps = self.level.log_z(natural), _SLOPE_STEP * np.eye(natural.shape[1])[first:]
        return np.stack([(self.level.log_z(natural + step) - here) / _SLOPE_STEP for step in steps], axis=1)

    def scores(self, values: Floats) -> Floats:
        """(people, coefficients): the slope of each person's log likelihood."""
        return self._expand(self.statistics - self.expected(values))

    def _curvature(self, values: Floats) -> Floats:
        """The covariance of each person's statistics: the curvature of log Z, by finite differences."""
        natural = self.natural(values)
        size = natural.shape[1]
        here, steps = self.level.log_z(natural), _CURVATURE_STEP * np.eye(size)
        rises = [self.level.log_z(natural + step) - here for step in steps]
        curvature = np.empty((len(natural), size, size))
        for j, k in combinations_with_replacement(range(size), 2):
            both = self.level.log_z(natural + steps[j] + steps[k]) - here
            curvature[:, j, k] = curvature[:, k, j] = (both - rises[j] - rises[k]) / _CURVATURE_STEP**2
        return curvature

    def information(self, values: Floats) -> Floats:
        """Each area's Fisher information."""
        curvature, information = self._curvature(values), np.empty((*values.shape, values.shape[1]))
        for index, total in enumerate(information):
            people = np.flatnonzero(self.area == index)
            half = self._expand(curvature[people].transpose(1, 0, 2), people)
            total[:] = self._expand(half.transpose(2, 1, 0), people).sum(axis=1)
        sizes, axes = np.linalg.eigh(information)
        return (axes * np.maximum(sizes, 0)[:, None, :]) @ axes.transpose(0, 2, 1)

    def _expand(self, statistics: Floats, people: Ints | slice = slice(None)) -> Floats:
        """The transpose of `natural_parameters`, on (..., people, associations + 2)."""
        first, second, covariates = statistics[..., -2:-1], statistics[..., -1:], self.covariates[people]
        parts = statistics[..., :-1], first * covariates, second, second * covariates
        return np.concatenate([*parts, (first + second) * self.spline[people]], axis=-1)


def level_likelihoods(mouths: Mouths, covariates: Floats, spline: Floats, area: Ints) -> list[Likelihood]:
    """Of the teeth, and of the surfaces."""
    people, teeth, surfaces = (covariates, spline, area), Teeth(), Surfaces(mouths.teeth)
    return [
        Likelihood(teeth, teeth.count(mouths.teeth)[1], *people, np.ones(len(area))),
        Likelihood(surfaces, surfaces.count(mouths.surfaces)[1], *people, surfaces.places / EXISTS.sum()),
    ]
