"""The arrays that the sampler works on, with a note on whatever the data cannot support."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...errors import InputError
from ...exams.findings import Caries, ToothState
from ...mouth.surfaces import SURFACE_NAMES
from ..common.covariates import DesignMatrix, count_patients
from .associations import KINDS
from .field import Field
from .likelihoods import ExactLikelihood, Likelihood, Pseudolikelihood
from .masks import THIRD_MOLARS, Masks
from .places import PLACE_PRECISION
from .settings import AutologisticSettings

_FEW_PATIENTS = 10


class Data:
    """What the cohort shares is one vector: intercept and effects, free associations, then the patient sd.

    The first `links` of the associations join surfaces. Any others are the intercepts of places.
    """

    def __init__(
        self, masks: Masks, covariates: Floats, ties: Floats, settings: AutologisticSettings
    ) -> None:
        self.masks, self.ties, self.settings = masks, ties, settings
        self.design = np.column_stack([np.ones(len(covariates)), covariates])
        self.precisions = np.array(
            [settings.intercept_precision, *[settings.effect_precision] * covariates.shape[1]]
        )
        self.links = int(ties[: len(KINDS)].any(axis=0).sum())
        self._partial = masks.partial

    def split(self, cohort: Floats) -> tuple[Floats, Floats, float]:
        count = len(self.precisions)
        return cohort[:count], cohort[count:-1], float(cohort[-1])

    def association_precisions(self, of_links: float) -> Floats:
        """Of normal priors, one of which stands in for the lasso."""
        return np.where(np.arange(self.ties.shape[1]) < self.links, of_links, PLACE_PRECISION)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The one that is sampled."""
        if not self.links:  # with no links the two are equal, and unseen surfaces just drop out
            return Pseudolikelihood(self.masks.seen, self.masks.affected, self.ties)
        if self.settings.likelihood == "exact":
            return ExactLikelihood(self.masks, self.ties)
        return Pseudolikelihood(self.masks.exists, self.masks.affected, self.ties, self.masks.unseen)

    @cached_property
    def whole(self) -> Field:
        """The patients' mouths before anything is seen."""
        return Field(self.masks.exists)

    @cached_property
    def given(self) -> Field:
        """Their unseen surfaces given the seen ones."""
        return Field(self.masks.unseen, self.masks.affected)

    def fill_unseen(self, predictors: Floats, associations: Floats, rng: Generator) -> None:
        """The pseudolikelihood needs every neighbour's value: draw the unseen ones given all that is seen."""
        if self.links and self._partial.any() and isinstance(self.likelihood, Pseudolikelihood):
            affected = self.masks.affected.copy()
            affected[self._partial] = self._gaps.draw(
                predictors[self._partial], self.ties @ associations, rng
            )
            self.likelihood.complete(affected)

    @cached_property
    def _gaps(self) -> Field:
        return Field(self.masks.unseen[self._partial], self.masks.affected[self._partial])


def refuse_uniform(masks: Masks) -> None:
    """Without variation, the flat prior on the intercept leaves no posterior."""
    seen, affected = masks.seen.sum(axis=(1, 2)), masks.affected.sum(axis=(1, 2))
    if not affected.any():
        raise InputError(
            "No fitted patient has a decayed or filled surface, or a tooth lost to caries, so there is no "
            "caries to model. Check the filters, and how the status codes were read."
        )
    if not ((affected > 0) & (affected < seen)).any():
        raise InputError(
            "No fitted patient has both sound and affected surfaces, so nothing can be learned about where "
            "caries occurs. Check the filters, and how the status codes were read."
        )


def coverage_notes(exam: Caries, places: Bools, masks: Masks) -> list[str]:
    """On the parts of the mouth that the fitted patients' `exam` does not cover."""
    notes = []
    if never := [
        name for name, used in zip(SURFACE_NAMES.values(), places.sum(axis=0), strict=True) if not used
    ]:
        notes.append(f"No {' or '.join(never)} surface was ever recorded, so the model leaves them out.")
    if skipped := int((~places.any(axis=1) & ~THIRD_MOLARS).sum()):
        notes.append(
            f"{skipped} of the 28 teeth in front of the third molars had no finding in any patient. "
            "The model leaves them out, and draws no links across them."
        )
    if unseen := int(masks.unseen.sum()):
        notes.append(f"Surfaces not assessed: {unseen:,}. They are predicted, never taken to be sound.")
    if toothless := int((~(exam.teeth == ToothState.PRESENT).any(axis=1)).sum()):
        notes.append(
            f"{count_patients(toothless)} without any teeth, but kept: a tooth lost to caries counts as "
            "affected on every surface. The filter teeth>=1 leaves such patients out."
        )
    if (with_caries := int(masks.affected.any(axis=(1, 2)).sum())) < _FEW_PATIENTS:
        notes.append(
            f"With caries in only {with_caries} of the patients, the results rest heavily on the priors."
        )
    return notes


def place_notes(masks: Masks, ties: Floats) -> list[str]:
    """On the places whose intercepts the data bound on one side at most."""
    places = ties[len(KINDS) :]
    if not places.size:
        return []
    seen, affected = (mask.sum(axis=0).ravel() @ places[:, places.any(axis=0)] for mask in masks[1:])
    return [
        f"At {count} of the {len(seen)} places, no assessed surface is {state}. The size of their intercepts "
        "rests on the prior."
        for state, count in (("affected", (affected == 0).sum()), ("sound", (affected == seen).sum()))
        if count
    ]


def separation_notes(design: DesignMatrix, masks: Masks) -> list[str]:
    """For each covariate that splits off a group of caries-free, or of wholly affected, mouths."""
    seen, affected = masks.seen.sum(axis=(1, 2)), masks.affected.sum(axis=(1, 2))
    notes = []
    for term, values in zip(design.terms, design.matrix.T, strict=True):
        for extreme, words in ((affected == 0, "no caries"), (affected == seen, "no sound surface")):
            inside, rest = values[extreme], values[~extreme]
            if len(inside) == 0:
                continue
            whole_group = len(np.unique(values)) == 2 and rest.min() == rest.max()
            if whole_group or inside.max() < rest.min() or inside.min() > rest.max():
                notes.append(
                    f"The covariate '{term.name}' separates the patients perfectly: on one side of it, "
                    f"everyone has {words}. Trust the direction of its effect, but not the size, which may "
                    "be held back only by the prior."
                )
                break
    return notes
