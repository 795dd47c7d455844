"""A cohort's exams as validated arrays: what every reader makes and every model takes."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..mouth.surfaces import HAS_SURFACE
from ..mouth.teeth import PERIODONTAL_TEETH
from .labels import Label, label_in

MEASURES = {"cal": "Attachment loss (CAL)", "ppd": "Pocket depth (PPD)", "bop": "Bleeding on probing"}


class ToothState(IntEnum):
    """The values are part of the store's format."""

    UNKNOWN = 0  # not examined, which is not the same as missing
    PRESENT = 1
    MISSING = 2
    LOST_TO_CARIES = 3  # only a caries exam gives a cause


class SurfaceState(IntEnum):
    """The values are part of the store's format."""

    UNKNOWN = 0  # also every surface of an absent tooth, and the occlusal of a front tooth
    SOUND = 1
    DECAYED = 2
    FILLED = 3


@dataclass(frozen=True, eq=False)
class Periodontal:
    """Probing results. A patient without this exam has only NaN and `ToothState.UNKNOWN`."""

    cal: Floats  # (patients, 168) in mm, in the order of `SITES`; NaN where not measured
    ppd: Floats  # likewise
    bop: Floats  # likewise, 0 or 1
    teeth: Ints  # (patients, 28) of `ToothState`, in the order of `PERIODONTAL_TEETH`

    def __post_init__(self) -> None:
        patients = len(self.teeth)
        shapes = [self.measure(name).shape for name in MEASURES]
        if set(shapes) != {(patients, len(SITES))} or self.teeth.shape[1:] != (len(PERIODONTAL_TEETH),):
            raise ValueError("Periodontal arrays must be (patients, 168) and teeth (patients, 28).")
        if (self.measured_teeth & (self.teeth != ToothState.PRESENT)).any():
            raise ValueError("A tooth with a measurement must be present.")

    @classmethod
    def blank(cls, patients: int) -> Self:
        cal, ppd, bop = np.full((3, patients, len(SITES)), np.nan)
        return cls(cal, ppd, bop, np.zeros((patients, len(PERIODONTAL_TEETH)), np.int8))

    def measure(self, name: str) -> Floats:
        return {"cal": self.cal, "ppd": self.ppd, "bop": self.bop}[name]

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures recorded for at least one site."""
        return tuple(name for name in MEASURES if not np.isnan(self.measure(name)).all())

    @property
    def measured_teeth(self) -> Bools:
        """(patients, 28): teeth with any measurement."""
        measured = ~(np.isnan(self.cal) & np.isnan(self.ppd) & np.isnan(self.bop))
        return np.asarray(measured.reshape(*self.teeth.shape, SITES_PER_TOOTH).any(axis=2))


@dataclass(frozen=True, eq=False)
class Charting:
    """The rest of a periodontal chart, which no model reads. NaN is not recorded.

    An implant's place is `ToothState.MISSING` in the exam, so it is a natural tooth in no index or model.
    """

    recession: Floats  # (patients, 168) in mm: CAL less depth, so negative where the gum covers the crown
    plaque: Floats  # (patients, 168), 0 or 1
    suppuration: Floats  # likewise
    furcation: Floats  # (patients, 168): class 0 to 3, at the site from which it was probed
    implant_ppd: Floats  # (patients, 168): depths around implants
    implant_bop: Floats  # likewise, 0 or 1
    mobility: Floats  # (patients, 28): grade 0 to 3
    implants: Ints  # (patients, 28): 1 for an implant, else 0

    @classmethod
    def blank(cls, patients: int) -> Self:
        sites, teeth = (patients, len(SITES)), (patients, len(PERIODONTAL_TEETH))
        by_site = (np.full(sites, np.nan) for _ in range(6))
        return cls(*by_site, np.full(teeth, np.nan), np.zeros(teeth, np.int8))  # type: ignore[call-arg]


@dataclass(frozen=True, eq=False)
class Caries:
    """Surface findings. A patient without this exam has only `UNKNOWN`."""

    surfaces: Ints  # (patients, 32, 5) of `SurfaceState`; tooth n is row n - 1, surfaces as `SURFACES`
    teeth: Ints  # (patients, 32) of `ToothState`

    def __post_init__(self) -> None:
        if self.surfaces.shape != (len(self.teeth), *HAS_SURFACE.shape) or self.teeth.shape[1:] != (32,):
            raise ValueError("Caries surfaces must be (patients, 32, 5) and teeth (patients, 32).")
        exists = HAS_SURFACE & (self.teeth == ToothState.PRESENT)[:, :, None]
        if ((self.surfaces != SurfaceState.UNKNOWN) & ~exists).any():
            raise ValueError("Only the surfaces that a present tooth has can have a finding.")

    @classmethod
    def blank(cls, patients: int) -> Self:
        return cls(np.zeros((patients, *HAS_SURFACE.shape), np.int8), np.zeros((patients, 32), np.int8))

    @property
    def measured_teeth(self) -> Bools:
        """(patients, 32): teeth with any assessed surface."""
        return np.asarray((self.surfaces != SurfaceState.UNKNOWN).any(axis=2))


EXAMS: dict[str, type[Periodontal | Caries | Charting]] = {
    "periodontal": Periodontal,
    "caries": Caries,
    "charting": Charting,
}


@dataclass(frozen=True)
class Survey:
    """Which patient-level columns describe a survey's design."""

    weight: str | None = None
    area: str | None = None


@dataclass(frozen=True)
class History:
    """Which patient-level columns bear on stage and grade. The user says so; a column's name never does."""

    cigarettes: str | None = None  # a day
    diabetes: str | None = None  # yes or no
    hba1c: str | None = None  # in %
    teeth_lost: str | None = None  # to periodontitis


class Visit(NamedTuple):
    """One patient at one time."""

    label: str  # the file's name for it, or an ISO date; distinct within a patient
    date: datetime.date | None
    years: float | None  # since the patient's first visit
    study: "Study"  # of this patient alone


@dataclass(frozen=True, eq=False)
class Visits:
    """A row per visit, by patient and then oldest first. Every patient has at least one."""

    patient: Ints  # the row in the study
    chosen: Bools  # the one visit of each patient that fits and indices use
    labels: tuple[str, ...]
    dates: tuple[datetime.date | None, ...]
    years: tuple[float | None, ...]
    exams: "Study"  # its ids mean nothing, and it has only the covariates that change between visits

    def rows_of(self, patient: int) -> range:
        return range(*self.patient.searchsorted([patient, patient + 1]))

    def take(self, patients: Ints) -> Self | None:
        """The visits of these patients, or None if none of them has a second."""
        spans = [self.rows_of(patient) for patient in patients]
        rows = [row for span in spans for row in span]
        if len(rows) == len(spans):
            return None
        return type(self)(
            np.arange(len(spans)).repeat([len(span) for span in spans]),
            self.chosen[rows],
            tuple(self.labels[row] for row in rows),
            tuple(self.dates[row] for row in rows),
            tuple(self.years[row] for row in rows),
            self.exams.take(np.array(rows)),
        )


@dataclass(frozen=True, eq=False)
class Study:
    """Patients with their exams and covariates. Row i of every array is patient `ids[i]`.

    The exams and covariates are those of one chosen visit. `timeline.visits_of` gives them all.
    """

    ids: tuple[str, ...]
    covariates: pd.DataFrame  # a row per patient; each column is float64 or text, NaN where absent
    periodontal: Periodontal | None = None
    caries: Caries | None = None
    name: str = "Exams"
    notes: tuple[str, ...] = ()  # every assumption that the reader made
    labels: Mapping[str, str] = field(default_factory=dict)  # the files' descriptions of their columns
    survey: Survey = Survey()
    charting: Charting | None = None  # None if the exams have nothing beyond CAL, depth and bleeding
    history: History = History()
    visits: Visits | None = None  # None if nobody has a second visit
    codebook: Mapping[str, Label] = field(default_factory=dict)  # by column; read it through `label`
    unfiltered: pd.DataFrame | None = None  # everybody's covariates before a filter, for a survey's errors

    def __post_init__(self) -> None:
        exams = [exam for exam in (self.periodontal, self.caries) if exam is not None]
        charted = [len(self.charting.implants)] if self.charting else []
        if {len(self.covariates), *(len(exam.teeth) for exam in exams), *charted} != {len(self.ids)}:
            raise ValueError("Every part of a study needs one row per patient.")
        if len(set(self.ids)) != len(self.ids):
            raise ValueError("Patient ids must be unique.")

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, column: str) -> Label:
        """What to call any of `patient_columns`, and its values."""
        return label_in(self.codebook, self.labels, column)

    def patient_columns(self) -> pd.DataFrame:
        """The covariates, and `teeth`: how many teeth have a measurement."""
        counts = np.zeros(len(self))
        for exam in (self.caries, self.periodontal):
            if exam is not None:
                measured = exam.measured_teeth.sum(axis=1)
                counts = np.where(measured > 0, measured, counts)
        return self.covariates.assign(teeth=counts)

    def recession(self) -> Floats:
        """(patients, 168): as it was recorded or, failing that, CAL less depth."""
        assert self.periodontal is not None
        derived = self.periodontal.cal - self.periodontal.ppd
        if self.charting is None:
            return derived
        return np.where(np.isnan(self.charting.recession), derived, self.charting.recession)

    def take(self, rows: Ints) -> Self:
        """The study of these patients only."""

        def cut(exam: Periodontal | Caries | Charting) -> dict[str, Floats | Ints]:
            return {part.name: getattr(exam, part.name)[rows] for part in fields(exam)}

        exams = {kind: getattr(self, kind) for kind in EXAMS}
        return replace(
            self,
            ids=tuple(self.ids[row] for row in rows),
            covariates=self.covariates.iloc[rows].reset_index(drop=True),
            visits=self.visits and self.visits.take(np.asarray(rows) % max(len(self), 1)),
            **{kind: replace(exam, **cut(exam)) for kind, exam in exams.items() if exam is not None},
        )
