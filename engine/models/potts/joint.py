"""The joint model of mouths, covariates and nonresponse."""

import numpy as np

from ...arrays import Floats, Ints
from .data import Data
from .hierarchy import Prior
from .lattice import Mouths
from .levels import LEVELS, agreements
from .likelihood import Likelihood, level_likelihoods, natural_parameters
from .regressions import agreement_columns, plan_regressions
from .settings import PottsSettings
from .state import State
from .unassessed import Natural

_ASSOCIATION_CENTRE = 0.5  # the paper's lambda


class JointModel:
    def __init__(self, data: Data, settings: PottsSettings) -> None:
        self.data, self.settings = data, settings
        self.regressions = plan_regressions(data, settings)
        self.priors = [self._prior(len(level.associations)) for level in LEVELS]
        self.absent = np.flatnonzero(~data.examined)
        self.partial = np.flatnonzero(data.examined & ~data.complete)
        matrix, counts = data.design.matrix, agreements(data.mouths.take(data.examined))
        self.covariates, self.pairs = slice(1, 1 + matrix.shape[1]), agreement_columns(matrix.shape[1])
        self.extremes = np.array([np.nanmin(matrix, axis=0), np.nanmax(matrix, axis=0)])
        self.agreement_centre = counts.mean(axis=0)
        self.agreement_scale = np.maximum(2 * counts.std(axis=0), 1.0)

    def standardised(self, mouths: Mouths) -> Floats:
        return (agreements(mouths) - self.agreement_centre) / self.agreement_scale

    def table(self, mouths: Mouths, covariates: Floats) -> Floats:
        """What the regressions read."""
        lacking = np.isnan(self.data.design.matrix), ~self.data.examined
        return np.column_stack([np.ones(len(covariates)), covariates, self.standardised(mouths), *lacking])

    def within_range(self, covariates: Floats) -> Floats:
        """The Potts models take an imputed value no further than the recorded ones go."""
        return np.clip(covariates, self.extremes[0], self.extremes[1])

    def natural(
        self, state: State, rows: Ints | slice = slice(None), covariates: Floats | None = None
    ) -> Natural:
        """These people's natural parameters, with their current covariates unless others are given."""
        own = self.within_range(state.covariates[rows] if covariates is None else covariates)
        area, spline = self.data.area[rows], self.data.spline[rows]
        return [natural_parameters(level.hierarchy.values[area], own, spline) for level in state.levels]

    def likelihoods(self, state: State) -> list[Likelihood]:
        covariates = self.within_range(state.covariates)
        return level_likelihoods(state.mouths, covariates, self.data.spline, self.data.area)

    def _prior(self, associations: int) -> Prior:
        size = associations + 2 * (1 + len(self.data.design.terms)) + self.data.spline.shape[1]
        centre, settings = np.where(np.arange(size) < associations, _ASSOCIATION_CENTRE, 0.0), self.settings
        sd = np.full(size, settings.prior_sd)
        return Prior(centre, sd, settings.spread_shape, settings.spread_rate, associations)
