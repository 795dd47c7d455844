"""The Markov chain. All but the last two updates of a sweep have the field integrated out."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...errors import SamplingError
from ...numerics.gaussian import draw_normal
from ...numerics.metropolis import first_proposal
from ...numerics.warped import first_warp, warped_metropolis
from ..common.rounding import COLLAPSE, COLLAPSED_SD, ROUNDING_VARIANCE, Rounding
from ..common.site_effects import site_design
from .data import Data
from .field import Field, NoField
from .grids import GRIDS
from .hierarchy import Likelihood, update_hierarchy
from .priors import log_precisions, log_prior, log_ratios
from .settings import TwoNeighbourSettings
from .state import State

_JUMPS, _JUMPS_WITHOUT_ARMS = 24, 8  # for each patient in a sweep


def design_of(effects: Sequence[str], grid: str) -> Floats:
    """(168, effects). Islands have levels of their own, so only a model with no grid has an intercept."""
    return np.ascontiguousarray(
        np.pad(site_design(effects), ((0, 0), (0, int(not GRIDS[grid]))), constant_values=1)
    )


class Sampler:
    def __init__(
        self, data: Data, effects: Sequence[str], settings: TwoNeighbourSettings, rounding: Rounding
    ) -> None:
        self.data, self.settings, self.rounding = data, settings, rounding
        self.design = design_of(effects, settings.grid)
        self.dimension = 1 + len(GRIDS[settings.grid])
        floor = ROUNDING_VARIANCE if rounding == "variance" else 0.0
        self.field = Field(data, floor, settings.grid) if self.dimension > 1 else NoField(data, floor)

    def initial_state(self, rng: Generator) -> State:
        z = rng.uniform(-1, 1, (len(self.data), self.dimension))
        z[:, 0] += np.clip(-np.log(self.data.variance + 0.1), -2.5, 2.5)
        z = np.clip(z, -0.9 * self.settings.bound, 0.9 * self.settings.bound)
        cohort = np.stack([z.mean(axis=0), np.zeros(self.dimension)])
        field = np.zeros(self.data.values.shape)
        unrounding = np.empty(0)
        if self.rounding == "censored":
            unrounding = rng.uniform(-0.5, 0.5, field.shape) * self.data.measured
        warp = first_warp(self._to_axes(z, cohort), 0.5)
        proposals = tuple(first_proposal(each[None], 0.1) for each in cohort.T[1:])
        state = State(
            z, np.zeros(self.design.shape[1]), cohort, field, unrounding, warp, proposals, proposals
        )
        return self.update_field(self.update_effects(state, rng), rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        likelihood = self.field.log_likelihood(self._residuals(state))
        state = self.update_smoothing(state, likelihood, rng, tune)
        if self.settings.prior == "hierarchical":
            state = update_hierarchy(state, likelihood, self.settings, rng, tune)
        state = self.update_effects(state, rng)
        state = self.update_field(state, rng)
        self._check_collapse(state)
        return self.update_unrounding(state, rng)

    def sweep_patients(
        self, state: State, effects: Floats, cohort: Floats, rng: Generator, tune: bool
    ) -> State:
        """A sweep in which what the cohort shares is given."""
        z = self._from_axes(self._to_axes(state.z, state.cohort), cohort)
        state = state._replace(z=z, effects=effects, cohort=cohort)
        state = self.update_smoothing(state, self.field.log_likelihood(self._residuals(state)), rng, tune)
        return self.update_unrounding(self.update_field(state, rng), rng)

    def update_smoothing(self, state: State, likelihood: Likelihood, rng: Generator, tune: bool) -> State:
        """z | b, y: the prior times the integrated likelihood, for each patient."""

        def log_density(point: Floats) -> Floats:
            z = self._from_axes(point, state.cohort)
            return likelihood(z) + log_prior(z, self.settings, state.cohort)

        point = self._to_axes(state.z, state.cohort)
        jumps = _JUMPS_WITHOUT_ARMS if self.settings.prior == "hierarchical" else _JUMPS
        point, warp = warped_metropolis(point, log_density, state.warp, rng, tune, jumps=jumps)
        return state._replace(z=self._from_axes(point, state.cohort), warp=warp)

    def update_effects(self, state: State, rng: Generator) -> State:
        """b | z, y ~ N(P^-1 X'V^-1 y, P^-1), with P = X'V^-1 X + the prior's precision."""
        if not len(state.effects):
            return state
        equations = self.field.normal_equations(state.z, self.design, self._values(state))
        precision = equations[:, :-1] + np.eye(len(equations)) / self.settings.effect_sd**2
        return state._replace(effects=draw_normal(precision, equations[:, -1], rng))

    def update_field(self, state: State, rng: Generator) -> State:
        """theta | z, b, y ~ N(A^-1 (y - Xb), v A^-1), with noise variance v."""
        return state._replace(field=self.field.draw(state.z, self._residuals(state), rng))

    def update_unrounding(self, state: State, rng: Generator) -> State:
        """Each exact value | its neighbours' theta: normal within 0.5 mm of the record; then its theta."""
        if self.rounding != "censored":
            return state
        residuals = (self.data.values - self.design @ state.effects) * self.data.measured
        return state._replace(unrounding=self.field.unround(state.z, residuals, state.field, rng))

    def fitted(self, state: State) -> Floats:
        """Xb + theta, and NaN off the graph."""
        return np.where(self.data.sites, state.field + self.design @ state.effects, np.nan)

    def _to_axes(self, z: Floats, cohort: Floats) -> Floats:
        """The coordinates in which z is moved.

        An arm of its density is one variance going to nothing while the others stay, so it runs along
        an axis of the log precisions. The hierarchical prior cuts the arms short, and z follows the cohort.
        """
        if self.settings.prior == "hierarchical":
            return (z - cohort[0]) * np.exp(-cohort[1])
        return log_precisions(z)

    def _from_axes(self, point: Floats, cohort: Floats) -> Floats:
        if self.settings.prior == "hierarchical":
            return cohort[0] + np.exp(cohort[1]) * point
        return log_ratios(point)

    def _values(self, state: State) -> Floats:
        return self.data.values + state.unrounding if state.unrounding.size else self.data.values

    def _residuals(self, state: State) -> Floats:
        return (self._values(state) - self.design @ state.effects) * self.data.measured

    def _check_collapse(self, state: State) -> None:
        """No noise alone is an ordinary arm, in which the field follows the data. Ties leave neither room."""
        if self.rounding != "none":
            return
        vanished = log_precisions(state.z) > -2 * np.log(COLLAPSED_SD)
        for row in np.flatnonzero(vanished[:, 0]):
            measured = self.data.measured[row]
            for number, pairs in enumerate(GRIDS[self.settings.grid], 1):
                first, second = pairs.sites.T
                if vanished[row, number] and (measured[first] & measured[second]).any():
                    raise SamplingError(COLLAPSE)
