"""From a study to the model's arrays, leaving out with a note whatever the data cannot support."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...clinical.design import Design
from ...exams.findings import Periodontal, ToothState
from ...exams.study import Study
from ...numerics.blocks import LANES, to_blocks
from ..common.covariates import DesignMatrix
from ..common.periodontal import NONE_MISSING, absent_teeth, measured_patients, usable_measures
from .covariance import ScaleSet, structure_of
from .geometry import FIRST_SCALES, SCALES, SITE_ORDER, TOOTH_ORDER, TOOTH_SCALES
from .local_disease import local_disease
from .readings import RANGES, latent_range, to_latent
from .settings import MultiscaleSettings

_FEW_PATIENTS = 20


@dataclass(frozen=True, eq=False)
class Data:
    """Each measure depends on the one before it, in the order CAL, depth, bleeding."""

    settings: Any  # a family's, with the two priors
    measures: tuple[str, ...]
    structures: Sequence[ScaleSet]
    order: Ints  # (4, positions) of places
    readings: Floats  # (measures, patients, places), NaN where not measured
    absent: Floats | None  # (patients, 28): 1 for a missing tooth, NaN if not examined; None if not modelled
    covariates: Floats  # (patients, terms), standardised
    survey: Design | None = None

    @property
    def patients(self) -> int:
        return len(self.covariates)

    @cached_property
    def weights(self) -> Floats:
        """How much each patient counts in what the cohort shares.

        They add up to Kish's effective size, as their squares do. So the noise of the patients' latent values
        weighs as much against their information as it does in an unweighted chain.
        """
        if self.survey is None:
            return np.ones(self.patients)
        shares = self.survey.weights / self.survey.weights.sum()
        return np.asarray(shares / (shares @ shares))

    @cached_property
    def size(self) -> float:
        return float(self.weights.sum())

    def average(self, values: Floats) -> Any:
        """Of all that is not NaN in (patients, places)."""
        if self.survey is None:
            return np.nanmean(values)  # in the values' own precision, on which released draws depend
        return self.weights @ np.nansum(values, axis=1) / (self.weights @ (~np.isnan(values)).sum(axis=1))

    def pull(self, values: Floats) -> Floats:
        """(patients,): each one's influence on that `average`."""
        counts = (~np.isnan(values)).sum(axis=1)
        sums = np.nansum(values - self.average(values), axis=1, dtype=float)
        return np.asarray(sums * self.size / (self.weights @ counts))

    def take(self, rows: Ints) -> "Data":
        """For what is these patients' own, in which a design has no part."""
        absent = None if self.absent is None else self.absent[rows]
        readings, covariates = self.readings[:, rows], self.covariates[rows]
        return replace(self, readings=readings, absent=absent, covariates=covariates, survey=None)

    def by_patient(self, values: Floats) -> Floats:
        """From (4, positions, patients) to (patients, places), with NaN at a place that is not modelled."""
        placed = np.full((self.readings.shape[2], self.patients), np.nan, values.dtype)
        placed[self.order] = values[:, :, : self.patients]
        return placed.T

    @property
    def lanes(self) -> int:
        """The patients, and those who fill the last block: they have no data and inform nothing."""
        return -(-self.patients // LANES) * LANES

    @cached_property
    def signs(self) -> Floats:
        """(places in their order, lanes) of a last, yes/no measure: 1, -1, or 0 for no reading."""
        signs = np.zeros((self.order.size, self.lanes), np.float32)
        signs[:, : self.patients] = np.nan_to_num(2 * self.readings[-1].T[self.order.ravel()] - 1)
        return signs

    @cached_property
    def teeth(self) -> "Data":
        """Being missing, as a yes/no measure of its own that has no covariates."""
        assert self.absent is not None
        layout = ("missing",), [tooth_structure()], TOOTH_ORDER
        return Data(self.settings, *layout, self.absent[None], None, self.covariates[:, :0], self.survey)

    @cached_property
    def around(self) -> Floats:
        """(4, 7, patients): the disease around each tooth, judged by the other teeth's readings."""
        first = to_latent(self.readings[0]) if self.measures[0] in RANGES else self.readings[0]
        return local_disease(first).by_others.T[TOOTH_ORDER].astype(np.float32)

    @cached_property
    def seen(self) -> Floats:
        """(4, positions, patients): 1 where the first measure has a reading, else 0."""
        return np.ascontiguousarray(~np.isnan(self.readings[0].T[self.order]), np.float32)

    @cached_property
    def seen_together(self) -> Floats:
        """For each two places in their order, the weight of the patients who have both."""
        seen = self.seen.reshape(-1, self.patients)
        return np.asarray(seen * self.weights @ seen.T)

    @cached_property
    def bounds(self) -> Floats:
        """(blocks, positions, 4, measures, 2, LANES), in the order in which the kernel reads them."""
        ends = [latent_range(*each) for each in zip(self.measures, self.readings, strict=True)]
        return to_blocks(np.array(ends, dtype=np.float32)[..., self.order].transpose(2, 4, 3, 0, 1), 0)


@cache
def site_structure(binary: bool, first: bool = False) -> ScaleSet:
    return structure_of(FIRST_SCALES if first else SCALES, SITE_ORDER, binary)


@cache
def tooth_structure() -> ScaleSet:
    return structure_of(TOOTH_SCALES, TOOTH_ORDER, binary=True)


def periodontal_data(exam: Periodontal, covariates: Floats, settings: MultiscaleSettings) -> Data:
    """`settings` name only the measures that are fitted."""
    measures = settings.responses
    readings = np.array([exam.measure(name) for name in measures], dtype=np.float32)
    structures = [site_structure(name not in RANGES) for name in measures]
    absent = absent_teeth(exam.teeth) if settings.informative_missing else None
    return Data(settings, measures, structures, SITE_ORDER, readings, absent, covariates)


def prepare_data(
    study: Study, covariates: Sequence[str], settings: MultiscaleSettings
) -> tuple[Data, DesignMatrix, list[str]]:
    """The arrays, the covariates' design and the notes."""
    design, exam = measured_patients(study, covariates, settings.responses, survey=settings.design_in(study))
    notes = list(design.notes)
    changes: dict[str, object] = {"responses": tuple(usable_measures(exam, settings.responses, notes))}
    if settings.informative_missing and not (exam.teeth >= ToothState.MISSING).any():
        notes.append(NONE_MISSING)
        changes["informative_missing"] = False
    data = periodontal_data(exam, design.matrix, settings.model_copy(update=changes))
    data = replace(data, survey=design.survey)
    return data, design, notes + cautions(data, "sites")


def cautions(data: Data, places: str) -> list[str]:
    notes = []
    if data.patients < _FEW_PATIENTS:
        notes.append(
            f"With fewer than {_FEW_PATIENTS} patients, the model learns little of how mouths vary. "
            "What it says of places that were not examined is rough."
        )
    elif round(data.size) < _FEW_PATIENTS:
        notes.append(
            f"The survey's weights are so unequal that these patients count as about {data.size:.0f}. "
            "The estimates, their intervals and the maps are rough."
        )
    for name, readings in zip(data.measures, data.readings, strict=True):
        seen = ~np.isnan(readings).all(axis=0)[data.order].reshape(2, 2, -1)
        if unseen := 2 * int((~seen.any(axis=1)).sum()):
            notes.append(
                f"No patient has {name.upper()} recorded at {unseen} of the {data.order.size} {places}, "
                f"nor at their mirror {places}. The map there is a guess from the others."
            )
    return notes
