"""A cohort at one visit: what every model and index takes."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import Array, Bools, Floats, Ints
from ..mouth.teeth import THIRD_MOLAR_ROWS
from .dentition import dentition_of
from .findings import Caries, CariesCodes, Charting, Periodontal, SurfaceState, ToothState
from .labels import Label, label_in
from .limits import ADULT_AGE, PATIENT_LIMITS
from .notes import Note
from .table import Exams, Occasion, arrays_of, findings_from

_AGE = re.compile(r"(?i)ridageyr|(patient[ _]?)?age([ _(]*(in )?(years?|yrs?|y)\)?)?")
_STRATA = re.compile(r"(?i)sdmvstra|((survey|sampling|design)[ _.]?)?strat(um|a)")
_MOST_RETAINED = 4


@dataclass(frozen=True)
class Survey:
    """Which patient-level columns describe a survey's design."""

    weight: str | None = None
    area: str | None = None  # the primary sampling unit (PSU)
    strata: str | None = None


def with_strata(survey: Survey, columns: Iterable[str]) -> Survey:
    """A design with a weight or PSUs gets the strata of a column whose name leaves no doubt."""
    strata = next(filter(_STRATA.fullmatch, columns), None)
    return replace(survey, strata=strata) if survey.weight or survey.area else survey


@dataclass(frozen=True)
class History:
    """Which patient-level columns bear on stage and grade. The user says so; a column's name never does."""

    cigarettes: str | None = None  # a day
    diabetes: str | None = None  # yes or no
    hba1c: str | None = None  # in %
    teeth_lost: str | None = None  # to periodontitis
    bone_loss: str | None = None  # in % of the root's length, at the worst tooth


class Visit(NamedTuple):
    """One patient at one time."""

    label: str  # the file's name for it, or an ISO date; distinct within a patient
    date: datetime.date | None
    years: float | None  # since the patient's first visit
    study: "Study"  # of this patient alone

    @property
    def occasion(self) -> Occasion:
        """With the examiner and the note."""
        return self.study.occasion(0)._replace(label=self.label, date=self.date, years=self.years)


@dataclass(frozen=True, eq=False)
class Visits:
    """All the exams of a study's patients, and which of them it shows."""

    exams: Exams  # every patient has a row; only the covariates that change between visits are here
    chosen: Bools  # at most one row of each patient
    name: str | None  # "first", "last" or a label; None if no name gives these rows

    @property
    def patient(self) -> Ints:
        return self.exams.patient

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(each.label for each in self.exams.occasions)

    @property
    def dates(self) -> tuple[datetime.date | None, ...]:
        return tuple(each.date for each in self.exams.occasions)

    @property
    def years(self) -> tuple[float | None, ...]:
        return tuple(each.years for each in self.exams.occasions)

    def rows_of(self, patient: int) -> range:
        return self.exams.rows_of(patient)

    def take(self, patients: Ints) -> Self | None:
        """The visits of these patients, or None if each has just the one that is shown."""
        exams, rows = self.exams.of_patients(patients)
        return None if self.chosen[rows].all() else type(self)(exams, self.chosen[rows], self.name)


@dataclass(frozen=True, eq=False)
class Study:
    """Patients with their exams and covariates. Row i of every array is patient `ids[i]`.

    The exams and covariates are those of one visit. `at_visit` shows another; `visits_of` gives all.
    """

    ids: tuple[str, ...]
    covariates: pd.DataFrame  # a row per patient; each column is float64 or text, NaN where absent
    periodontal: Periodontal | None = None
    caries: Caries | None = None
    name: str = "Exams"
    notes: tuple[str, ...] = ()  # every assumption that the reader made, each a `Note`
    labels: Mapping[str, str] = field(default_factory=dict)  # the files' descriptions of their columns
    survey: Survey = Survey()
    charting: Charting | None = None  # None if the exams have nothing beyond CAL, depth and bleeding
    history: History = History()
    visits: Visits | None = None  # None if nobody has a second visit
    codebook: Mapping[str, Label] = field(default_factory=dict)  # by column; read it through `label`
    unfiltered: pd.DataFrame | None = None  # everybody's covariates before a filter, for a survey's errors
    # These are as in `Exams`.
    occasions: tuple[Occasion, ...] | None = None
    primary: Caries | None = None
    caries_codes: CariesCodes | None = None
    places: Mapping[str, Array] = field(default_factory=dict)
    repeats: Exams | None = None  # further readings, each under its visit's label and with its own examiner
    filters: tuple[str, ...] = ()  # those that made this study of the `unfiltered` one

    def __post_init__(self) -> None:
        parts = [self.covariates, self.occasions or self.ids, *arrays_of(self).values()]
        if set(map(len, parts)) != {len(self.ids)}:
            raise ValueError("Every part of a study needs one row per patient.")
        if len(set(self.ids)) != len(self.ids):
            raise ValueError("Patient ids must be unique.")

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def visit(self) -> str | None:
        """The name of the visit that it shows, if there are several."""
        return self.visits.name if self.visits else None

    @property
    def everybody(self) -> pd.DataFrame:
        """The covariates before any filter."""
        return self.covariates if self.unfiltered is None else self.unfiltered

    @property
    def unread(self) -> list[str]:
        """The notes on what a fault in the files has cost."""
        return [note for note in self.notes if Note.of(note).kind == "unread"]

    def occasion(self, row: int) -> Occasion:
        return self.occasions[row] if self.occasions else Occasion()

    def label(self, column: str) -> Label:
        """What to call any of `patient_columns`, and its values."""
        return label_in(self.codebook, self.labels, column)

    def patient_columns(self) -> pd.DataFrame:
        """The covariates, and `teeth`: how many have a measurement. Only a child's primary teeth count."""
        counts = np.zeros(len(self))
        if mouths := dentition_of(self):
            assessed = mouths.findings != SurfaceState.UNKNOWN
            counts += assessed[:, :32].sum(axis=1) + assessed[:, 32:].sum(axis=1) * children(self)
        if self.periodontal:
            probed = self.periodontal.measured_teeth.sum(axis=1)
            counts = np.where(probed > 0, probed, counts)
        return self.covariates.assign(teeth=counts)

    def examined_rows(self) -> Ints:
        """The patients of whom an exam tells anything, if only that their teeth are missing."""
        exams = (self.periodontal, self.caries, self.primary)
        return np.flatnonzero(np.any([exam.teeth.any(axis=1) for exam in exams if exam], axis=0))

    def recession(self) -> Floats:
        """(patients, 168): as it was recorded or, failing that, CAL less depth."""
        assert self.periodontal is not None
        derived = self.periodontal.cal - self.periodontal.ppd
        if self.charting is None:
            return derived
        return np.where(np.isnan(self.charting.recession), derived, self.charting.recession)

    def take(self, rows: Ints) -> Self:
        """The study of these patients only."""
        patients = np.asarray(rows, int) % max(len(self), 1)
        return replace(
            self,
            ids=tuple(self.ids[row] for row in rows),
            covariates=self.covariates.iloc[rows].reset_index(drop=True),
            visits=self.visits and self.visits.take(patients),
            occasions=self.occasions and tuple(self.occasions[row] for row in rows),
            repeats=(self.repeats and self.repeats.of_patients(patients)[0]) or None,
            **findings_from({name: values[rows] for name, values in arrays_of(self).items()}),
        )


def age_column(study: Study) -> str | None:
    """The column that is plainly named so."""
    return next((name for name in study.covariates if _AGE.fullmatch(name.strip())), None)


def ages_of(study: Study) -> Floats:
    """In years, from a column that is plainly named so; NaN without one, or where it cannot be an age."""
    name = age_column(study)
    ages = pd.to_numeric(study.covariates[name], errors="coerce") if name else np.full(len(study), np.nan)
    return np.where((ages > 0) & (ages <= PATIENT_LIMITS["age"][1]), ages, np.nan)


def children(study: Study) -> Bools:
    """By age or, without one, by more primary or unerupted teeth than an adult is likely to keep."""
    ages, young = ages_of(study), np.zeros(len(study), dtype=bool)
    if mouths := dentition_of(study):
        waiting = np.delete(mouths.teeth[:, :32], THIRD_MOLAR_ROWS, axis=1) == ToothState.UNERUPTED
        primary = mouths.teeth[:, 32:] == ToothState.PRESENT
        young = np.maximum(waiting.sum(axis=1), primary.sum(axis=1)) > _MOST_RETAINED
    return np.where(np.isnan(ages), young, ages < ADULT_AGE)


def exam_of(study: Study, kind: str) -> Any:
    """The "periodontal" or the "caries" exam, or None. With primary teeth, the latter is a `Dentition`."""
    return dentition_of(study) if kind == "caries" and study.primary else getattr(study, kind)


def at_cut_off(study: Study, score: str | None) -> Study:
    """With decay from this ICDAS score on, at the visit that it shows. Any other text changes nothing."""
    mouths = dentition_of(study) if study.caries_codes and (score or "").isdigit() else None
    return replace(study, **mouths.at_cut_off(int(score or 0)).parts()) if mouths else study
