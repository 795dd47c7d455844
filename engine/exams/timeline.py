"""A patient's visits, taken out of a study and put back."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from datetime import date
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import InputError
from .study import EXAMS, Study, Visit, Visits

ONLY_VISIT = "baseline"  # the label of a visit that has neither name nor date
DAYS_A_YEAR = 365.25
_DATE_COLUMN = re.compile(r"(visit|exam)?[ _]?date|visit", re.IGNORECASE)


def visits_of(study: Study, row: int) -> list[Visit]:
    """The visits of the patient in this row, oldest first. There is always at least one.

    Each has a `label`, a `date`, the `years` since the first, and a `study` of that patient alone.

    >>> visits_of(read_study("visits.csv"), 0)[-1].study.periodontal.cal.shape
    (1, 168)
    """
    row = range(len(study))[row]
    alone = replace(study.take(np.array([row])), visits=None)
    if (visits := study.visits) is None:
        (day,) = _recorded_dates(alone)
        return [Visit(str(day or ONLY_VISIT), day, 0.0, alone)]
    found = []
    for at in visits.rows_of(row):
        exam = visits.exams.take(np.array([at]))
        table = alone.covariates.copy()
        for name in () if visits.chosen[at] else exam.covariates.columns.intersection(table.columns):
            table[name] = exam.covariates[name]
        then = replace(alone, covariates=table, **{kind: getattr(exam, kind) for kind in EXAMS})
        found.append(Visit(visits.labels[at], visits.dates[at], visits.years[at], then))
    return found


def with_visits(study: Study, row: int, visits: Sequence[Visit]) -> Study:
    """The study with these visits in place of a patient's own.

    Visits that all have a date are put in order, and `years` follows from dates where it can.
    The chosen visit stays the one with its label; if there is none, it is the first.
    """
    row = range(len(study))[row]
    labels = [visit.label for visit in visits]
    if not labels or len(set(labels)) < len(labels) or not all(labels):
        raise InputError(f"Patient '{study.ids[row]}' needs at least one visit, each with a name of its own.")
    if any(len(visit.study) != 1 for visit in visits):
        raise ValueError("A visit's study must hold one patient.")
    if all(visit.date for visit in visits):
        visits = sorted(visits, key=lambda visit: visit.date or date.min)
    old, start = every_visit(study), visits[0].date
    span = old.rows_of(row)
    label = next((old.labels[at] for at in span if old.chosen[at]), None)
    chosen = next((at for at, visit in enumerate(visits) if visit.label == label), 0)
    years = [(each.date - start).days / DAYS_A_YEAR if start and each.date else each.years for each in visits]

    def spliced(before: Sequence[Any], own: Sequence[Any]) -> tuple[Any, ...]:
        return (*before[: span.start], *own, *before[span.stop :])

    patient = np.array(spliced(old.patient.tolist(), [row] * len(visits)))
    picked = np.array(spliced(old.chosen.tolist(), [at == chosen for at in range(len(visits))]))
    order = spliced(range(len(old.exams)), range(len(old.exams), len(old.exams) + len(visits)))
    exams = stacked([old.exams, *(visit.study for visit in visits)]).take(np.array(order))
    new = Visits(
        patient,
        picked,
        spliced(old.labels, [visit.label for visit in visits]),
        spliced(old.dates, [visit.date for visit in visits]),
        spliced(old.years, years),
        replace(exams, covariates=changing(exams.covariates, patient)),
    )
    rows = np.where(np.arange(len(study)) == row, len(study), np.arange(len(study)))
    main = stacked([study, visits[chosen].study]).take(rows)
    table = main.covariates.reindex(columns=exams.covariates.columns).astype(exams.covariates.dtypes)
    if len(patient) == len(study) and start != _recorded_dates(main)[row]:
        table.loc[row, "visit_date"] = start and str(start)  # a study without visits has nowhere else for it
    parts = {kind: getattr(main, kind) for kind in EXAMS}
    for kind, exam in EXAMS.items():
        parts[kind] = parts[kind] or (getattr(exams, kind) and exam.blank(len(study)))
    return replace(study, covariates=table, visits=new if len(patient) > len(study) else None, **parts)


def every_visit(study: Study) -> Visits:
    """The visits of any study, each with all the covariates."""
    if (visits := study.visits) is None:
        dates, count = _recorded_dates(study), len(study)
        labels = tuple(str(day or ONLY_VISIT) for day in dates)
        return Visits(np.arange(count), np.ones(count, bool), labels, dates, (0.0,) * count, study)
    table = study.covariates.iloc[visits.patient].reset_index(drop=True)
    for name in visits.exams.covariates.columns.intersection(table.columns):
        table[name] = table[name].where(visits.chosen, visits.exams.covariates[name])
    return replace(visits, exams=replace(visits.exams, covariates=table))


def chosen_labels(study: Study) -> list[str]:
    """The visit of each patient that fits and indices use; empty if nobody has a second."""
    return list(compress(study.visits.labels, study.visits.chosen)) if study.visits else []


def which_visit(study: Study) -> str:
    """A sentence for whatever shows one visit of several; empty if nobody has a second."""
    if (visits := study.visits) is None:
        return ""
    labels, changes = set(chosen_labels(study)), np.diff(visits.patient, prepend=-1, append=-1) != 0
    which = f"the visit '{min(labels)}'" if len(labels) == 1 else "one chosen visit"
    for word, ends in (("first", changes[:-1]), ("last", changes[1:])):
        if ends[visits.chosen].all():
            which = f"their {word} visit" + f", '{min(labels)}'" * (len(labels) == 1)
            break
    return f"Patients are described at {which}."


def stacked(studies: Sequence[Study]) -> Study:
    """The exams and covariates of several studies, one below another, under ids that mean nothing."""
    parts: dict[str, Any] = {}
    for kind, exam in EXAMS.items():
        if any(getattr(study, kind) for study in studies):
            own = [getattr(study, kind) or exam.blank(len(study)) for study in studies]
            parts[kind] = exam(
                *(np.concatenate([getattr(e, part.name) for e in own]) for part in fields(exam))
            )
    table = pd.concat([study.covariates for study in studies], ignore_index=True)
    table = table.astype(dict.fromkeys(table.columns[table.dtypes == np.dtype(object)], "str"))
    return Study(tuple(map(str, range(len(table)))), table, **parts)


def changing(table: pd.DataFrame, patient: Ints, blanks: bool = True) -> pd.DataFrame:
    """The columns that differ between the visits of any patient. With `blanks`, an absent value differs."""
    return table[[name for name in table if table[name].groupby(patient).nunique(not blanks).max() > 1]]


def _recorded_dates(study: Study) -> tuple[date | None, ...]:
    """A study of single visits keeps their dates, if it has any, among its covariates."""
    dates: list[date | None] = [None] * len(study)
    for name in filter(_DATE_COLUMN.fullmatch, study.covariates.columns):
        for row, text in enumerate(study.covariates[name]):
            with suppress(ValueError, TypeError):
                dates[row] = date.fromisoformat(text[:10])
    return tuple(dates)
