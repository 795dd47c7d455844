"""Updates of one level's coefficients under its exact likelihood.

Each move travels far under a surrogate, and is then accepted or not on one exact evaluation.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from .hierarchy import (
    Conditional,
    Hierarchy,
    Prior,
    collapsed_mean,
    collapsed_sd,
    condition,
    times,
    update_given_values,
)
from .kernels.hierarchy import swing
from .likelihood import Likelihood
from .surrogate import Surrogate

_LEAPFROG_STEPS = 8
_STEPS_OF_MEANS, _STEPS_OF_SDS = 8, 6
_AREA_ACCEPTANCE, _STEP_ACCEPTANCE = 0.65, 0.4


class Coefficients(NamedTuple):
    hierarchy: Hierarchy
    surrogate: Surrogate
    reach: Floats  # from 0 to 1: how far each area's move goes, then a step of the means and of the sds
    tuned: int = 0


class _Point(NamedTuple):
    state: Hierarchy
    given: Conditional  # under the quadratic surrogate, at the state's means and sds


def update_exactly(
    state: Coefficients, likelihood: Likelihood, prior: Prior, rng: Generator, tune: bool
) -> Coefficients:
    moves, reach = _Moves(state, likelihood, prior, rng), state.reach
    excess = np.zeros(len(reach))
    excess[:-2] = moves.move_areas(reach[:-2]) - _AREA_ACCEPTANCE
    if not state.hierarchy.pooled:
        excess[-2] = moves.carry_areas(moves.step_means, reach[-2], _STEPS_OF_MEANS) - _STEP_ACCEPTANCE
        excess[-1] = moves.carry_areas(moves.step_sds, reach[-1], _STEPS_OF_SDS) - _STEP_ACCEPTANCE
    if tune:
        reach = np.clip(reach * np.exp(excess / np.sqrt(state.tuned + 4)), 0.03, 1.0)
    return state._replace(hierarchy=update_given_values(moves.point.state, prior, rng), reach=reach)


class _Moves:
    """The moves of one sweep, which share the current point and its exact log likelihood."""

    def __init__(self, state: Coefficients, likelihood: Likelihood, prior: Prior, rng: Generator) -> None:
        self.likelihood, self.prior, self.rng = likelihood, prior, rng
        hierarchy, surrogate = state.hierarchy, state.surrogate
        self.quadratic, self.curves = surrogate.quadratic(likelihood), surrogate.curves
        self.linear = surrogate.linear(likelihood)
        self.point = _Point(hierarchy, condition(self.quadratic, hierarchy.mean, hierarchy.sd))
        self.exact = likelihood(hierarchy.values)

    def move_areas(self, reach: Floats) -> Floats:
        """values[area] | rest, proportional to the likelihood times N(mean, sd^2), within the bounds.

        Hamiltonian motion is exact for the quadratic surrogate, with kicks for the other's difference.
        Returns each area's chance of acceptance.
        """
        (state, given), rng, bounded = self.point, self.rng, self.prior.bounded
        offer, velocity = state.values.copy(), given.noise(rng)
        angle = reach * rng.uniform(0.6, 1.3, len(reach)) * np.pi / 2 / _LEAPFROG_STEPS

        def energy(values: Floats, exact: Floats) -> Floats:
            kinetic = 0.5 * (times(given.root.transpose(0, 2, 1), velocity) ** 2).sum(axis=1)
            return kinetic - exact - state.log_prior(values)

        before = energy(offer, self.exact)
        for step in range(_LEAPFROG_STEPS + 1):
            force = self.linear - self.curves.log_z(self.likelihood, offer)[1] - self.quadratic.slope(offer)
            kick = 1.0 if 0 < step < _LEAPFROG_STEPS else 0.5
            velocity += kick * angle[:, None] * times(given.covariance, force)
            if step < _LEAPFROG_STEPS:
                swing(offer, velocity, given.centre, given.covariance, bounded, angle)
        sound = (offer[:, :bounded] >= 0).all(axis=1) & np.isfinite(offer).all(axis=1)
        offer[~sound] = state.values[~sound]
        exact = self.likelihood(offer)
        chances = _chance(before - energy(offer, exact)) * sound
        accepted = rng.random(len(offer)) < chances
        self.point = _Point(state._replace(values=np.where(accepted[:, None], offer, state.values)), given)
        self.exact = np.where(accepted, exact, self.exact)
        return chances

    def carry_areas(self, step: Callable[[_Point, float], _Point], reach: float, steps: int) -> float:
        """(means or sds) | rest, with every area keeping its normal scores in its conditional.

        A `step` is reversible under the quadratic surrogate. Several are judged under the other one, and
        their outcome under the exact likelihood (delayed acceptance). Returns a step's chance of acceptance.
        """
        point, bounded, chances = self.point, self.prior.bounded, np.zeros(steps)
        scores, gain = point.given.scores(point.state.values), self._gain(point.state.values)
        start = self.exact.sum() - self.quadratic(point.state.values).sum() - gain
        for index in range(steps):
            state, given = step(point, reach)
            values = given.at(scores)
            if (values[:, :bounded] >= 0).all() and (state.mean[:bounded] >= 0).all():
                offered = self._gain(values)
                chances[index] = _chance(offered - gain)
                if self.rng.random() < chances[index]:
                    point, gain = _Point(state._replace(values=values), given), offered
        if point is not self.point:
            exact = self.likelihood(point.state.values)
            end = exact.sum() - self.quadratic(point.state.values).sum() - gain
            if self.rng.random() < _chance(float(end - start)):
                self.point, self.exact = point, exact
        return float(chances.mean())

    def step_means(self, point: _Point, reach: float) -> _Point:
        state, given = point
        mean = collapsed_mean(given, state, self.prior, self.rng, reach * np.pi / 2)
        return _Point(state._replace(mean=mean), given.shifted(mean - state.mean, state.sd))

    def step_sds(self, point: _Point, reach: float) -> _Point:
        state, given = point
        some = self.rng.permutation(len(state.sd))[: int(np.ceil(reach * len(state.sd)))]
        sd = collapsed_sd(given, state, self.prior, some, self.rng)
        return _Point(state._replace(sd=sd), condition(self.quadratic, state.mean, sd))

    def _gain(self, values: Floats) -> float:
        """The log likelihood by the curves, less that under the quadratic."""
        curved = np.vdot(self.linear, values) - self.curves.log_z(self.likelihood, values)[0].sum()
        return float(curved - self.quadratic(values).sum())


def _chance(log_ratio: Floats | float) -> Floats:
    return np.where(np.isnan(log_ratio), 0.0, np.exp(np.minimum(log_ratio, 0.0)))
