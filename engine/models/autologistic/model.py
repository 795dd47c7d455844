"""The arrays that the sampler works on."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from .field import Field
from .likelihoods import ExactLikelihood, Likelihood, Pseudolikelihood
from .mouths import Mouths
from .settings import AutologisticSettings


class Model:
    """What the cohort shares is one vector: intercept and effects, free associations, then the patient sd."""

    def __init__(
        self, mouths: Mouths, covariates: Floats, ties: Floats, settings: AutologisticSettings
    ) -> None:
        self.mouths, self.ties, self.settings = mouths, ties, settings
        self.design = np.column_stack([np.ones(len(covariates)), covariates])
        self.precisions = np.array(
            [settings.intercept_precision, *[settings.effect_precision] * covariates.shape[1]]
        )
        self._partial = mouths.partial

    def split(self, cohort: Floats) -> tuple[Floats, Floats, float]:
        count = len(self.precisions)
        return cohort[:count], cohort[count:-1], float(cohort[-1])

    @cached_property
    def likelihood(self) -> Likelihood:
        """The one that is sampled."""
        if self.ties.size == 0:  # with no links the two are equal, and unseen surfaces just drop out
            return Pseudolikelihood(self.mouths.seen, self.mouths.affected, self.ties)
        return (
            ExactLikelihood(self.mouths, self.ties) if self.settings.likelihood == "exact" else self._pseudo
        )

    @cached_property
    def whole(self) -> Field:
        """The patients' mouths before anything is seen."""
        return Field(self.mouths.exists)

    @cached_property
    def given(self) -> Field:
        """Their unseen surfaces given the seen ones."""
        return Field(self.mouths.unseen, self.mouths.affected)

    def fill_unseen(self, predictors: Floats, associations: Floats, rng: Generator) -> None:
        """The pseudolikelihood needs every neighbour's value: draw the unseen ones given all that is seen."""
        if self.settings.likelihood == "pseudo" and self.ties.size and self._partial.any():
            affected = self.mouths.affected.copy()
            affected[self._partial] = self._gaps.draw(
                predictors[self._partial], self.ties @ associations, rng
            )
            self._pseudo.complete(affected)

    @cached_property
    def _pseudo(self) -> Pseudolikelihood:
        return Pseudolikelihood(self.mouths.exists, self.mouths.affected, self.ties)

    @cached_property
    def _gaps(self) -> Field:
        return Field(self.mouths.unseen[self._partial], self.mouths.affected[self._partial])
