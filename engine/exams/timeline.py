"""From all of a cohort's exams to the study at one visit, and back."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ..arrays import Array, Bools, Ints
from ..errors import InputError
from ..words import listed
from .study import Study, Visit, Visits
from .table import OF_CARIES, Exams, Occasion, arrays_of, blank_rows, findings_from, recorded, stacked

DAYS_A_YEAR = 365.25
ENDS = ("first", "last")
MOST_LABELS = 20  # more than this are patients' own dates, and no choice for a cohort


def at_visit(study: Study, visit: str | None) -> Study:
    """The study at each patient's "first" or "last" visit, or at the one with this label. None keeps it.

    A patient who has no visit with the label has no exam there.

    >>> at_visit(read_study("visits.csv"), "last").periodontal.cal.shape
    (6, 168)
    """
    if visit is None or visit == study.visit:
        return study
    exams = every_exam(study)
    labels = {each.label: each.label for each in exams.occasions}
    known = {name.casefold(): name for name in (*labels, *ENDS)} | labels
    if (name := known.get(visit, known.get(visit.casefold()))) is None:
        raise InputError(f"There is no visit '{visit}'. The visits are {listed([*ENDS, *labels])}.")
    return with_exams(study, exams, name)


def with_exams(study: Study, exams: Exams, visit: str | Bools | None = None) -> Study:
    """The study's patients with these exams, shown at a named visit (by default the first) or these rows."""
    name = None if isinstance(visit, np.ndarray) else visit or "first"
    chosen = chosen_rows(exams, name) if name else np.asarray(visit)
    visits, table, arrays, occasions = None, exams.covariates, arrays_of(exams), exams.occasions
    if not chosen.all():
        varying = changing(table, exams.patient)
        visits = Visits(replace(exams, covariates=varying), chosen, name)
        rows, of_caries = _shown_rows(visits)
        table = table.iloc[exams.patient.searchsorted(np.arange(len(study)))].reset_index(drop=True)
        table[varying.columns] = varying.reindex(rows).reset_index(drop=True)
        occasions = tuple(occasions[row] if row >= 0 else Occasion("", years=None) for row in rows)
        arrays = {
            key: _rows(values, of_caries if key.startswith(OF_CARIES) else rows)
            for key, values in arrays.items()
        }
        kinds = {key.partition(".")[0] for key, values in arrays.items() if recorded(values).any()}
        arrays = {key: values for key, values in arrays.items() if key.partition(".")[0] in kinds}
    return replace(study, covariates=table, visits=visits, occasions=occasions, **findings_from(arrays))


def every_exam(study: Study) -> Exams:
    """All of a study's exams, with all the covariates. At the visit that it shows, its own values hold."""
    own = arrays_of(study)
    if (visits := study.visits) is None:
        occasions = tuple(map(study.occasion, range(len(study))))
        return Exams(
            np.arange(len(study)), occasions, study.covariates.reset_index(drop=True), **findings_from(own)
        )
    arrays, (shown, of_caries) = arrays_of(visits.exams), _shown_rows(visits)
    for key, values in own.items():
        rows = of_caries if key.startswith(OF_CARIES) else shown
        whole = arrays.get(key, blank_rows(values, len(visits.exams)))
        arrays[key] = whole.astype(np.result_type(whole, values))
        arrays[key][rows[rows >= 0]] = values[rows >= 0]
    return replace(visits.exams, covariates=_all_covariates(study, visits), **findings_from(arrays))


def chosen_rows(exams: Exams, visit: str) -> Bools:
    """Each patient's row at a visit. Their first and their last is one with a probing, if they have any."""
    if visit not in ENDS:
        return np.array([each.label == visit for each in exams.occasions], bool)
    return _end_rows(exams, visit, np.where(exams.holds("periodontal"), 2, exams.holds("caries")))


def name_of(exams: Exams, chosen: Bools, ends: Sequence[str] = ENDS) -> str | None:
    """The name of the visit that has just these rows, if there is one."""
    names = [*ends, *(exams.occasions[row].label for row in np.flatnonzero(chosen)[:1])]
    return next((name for name in names if (chosen_rows(exams, name) == chosen).all()), None)


def visit_names(study: Study) -> list[str]:
    """The names that `at_visit` takes, in the order of time, and one to a choice of rows."""
    if (visits := study.visits) is None:
        return []
    place = np.arange(len(visits.exams)) - visits.patient.searchsorted(visits.patient)
    labels = pd.Series(place).groupby(list(visits.labels), sort=False).mean().sort_values(kind="stable").index
    shared = len(labels) <= MOST_LABELS and (len(study) == 1 or 2 * len(labels) <= len(visits.exams))
    names: dict[bytes, str] = {}
    for name in filter(None, [visits.name, *ENDS, *(labels if shared else ())]):
        names.setdefault(chosen_rows(visits.exams, name).tobytes(), name)
    return [name for name in dict.fromkeys(["first", *labels, "last"]) if name in names.values()]


def visits_of(study: Study, row: int) -> list[Visit]:
    """The visits of the patient in this row, oldest first. There is always at least one.

    Each has a `label`, a `date`, the `years` since the first, and a `study` of that patient alone.

    >>> visits_of(read_study("visits.csv"), 0)[-1].study.periodontal.cal.shape
    (1, 168)
    """
    alone = study.take(np.array([range(len(study))[row]]))
    if (visits := alone.visits) is None:
        return [Visit(*alone.occasion(0)[:3], alone)]
    exams = replace(visits.exams, covariates=_all_covariates(alone, visits))
    return [
        Visit(each.label, each.date, each.years, with_exams(alone, exams.take(np.array([at]))))
        for at, each in enumerate(exams.occasions)
    ]


def with_visits(study: Study, row: int, visits: Sequence[Visit]) -> Study:
    """The study with these visits in place of a patient's own, and shown at the visit that it was.

    Visits that all have a date are put in order, and `years` follows from dates where it can.
    """
    row = range(len(study))[row]
    labels = [visit.label for visit in visits]
    if not labels or len(set(labels)) < len(labels) or not all(labels):
        raise InputError(f"Patient '{study.ids[row]}' needs at least one visit, each with a name of its own.")
    if any(len(visit.study) != 1 for visit in visits):
        raise ValueError("A visit's study must hold one patient.")
    if all(visit.date for visit in visits):
        visits = sorted(visits, key=lambda visit: visit.date or date.min)
    old, start = every_exam(study), visits[0].date
    new = [old.take(np.flatnonzero(old.patient != row))]
    for visit in visits:
        years = (visit.date - start).days / DAYS_A_YEAR if start and visit.date else visit.years
        own = every_exam(replace(visit.study, visits=None, occasions=(visit.occasion._replace(years=years),)))
        new.append(replace(own, patient=np.array([row])))
    exams = stacked(new)
    exams = exams.take(exams.patient.argsort(kind="stable"))
    return with_exams(study, exams, study.visit if chosen_rows(exams, study.visit or "").any() else None)


def chosen_labels(study: Study) -> list[str]:
    """The visit at which each patient is shown, or "" if they lack it; empty if nobody has a second."""
    return [study.occasion(row).label for row in range(len(study))] if study.visits else []


def visit_words(study: Study) -> str:
    """Such as "their last visit, '12 months'"; empty if nobody has a second."""
    if study.visits is None:
        return ""
    labels = set(chosen_labels(study)) - {""}
    if study.visit in ENDS:
        return f"their {study.visit} visit" + f", '{min(labels)}'" * (len(labels) == 1)
    return f"the visit '{study.visit}'" if study.visit else "one chosen visit"


def which_visit(study: Study) -> str:
    """A sentence for whatever shows one visit of several; empty if nobody has a second."""
    return f"Patients are described at {visit_words(study)}." if study.visits else ""


def changing(table: pd.DataFrame, patient: Ints, blanks: bool = True) -> pd.DataFrame:
    """The columns that differ between the visits of any patient. With `blanks`, an absent value differs."""
    values = table if blanks else table.groupby(patient).ffill()
    before = values.shift()
    same = (values == before) | (before.isna() & (values.isna() | (not blanks)))
    return table.loc[:, ~same[np.diff(patient, prepend=-1) == 0].all()]


def _all_covariates(study: Study, visits: Visits) -> pd.DataFrame:
    table = study.covariates.iloc[visits.patient].reset_index(drop=True)
    for name in visits.exams.covariates.columns.intersection(table.columns):
        table[name] = table[name].where(visits.chosen, visits.exams.covariates[name])
    return table


def _end_rows(exams: Exams, end: str, worth: Ints | Bools) -> Bools:
    """Each patient's first or last row among those of theirs that are worth the most."""
    order = np.lexsort(
        (np.arange(len(exams)) * (1 if end == "first" else -1), -worth.astype(int), exams.patient)
    )
    return np.isin(np.arange(len(exams)), order[np.diff(exams.patient, prepend=-1) > 0])


def _shown_rows(visits: Visits) -> tuple[Ints, Ints]:
    """Each patient's row, or -1, and that of their caries exam, which has a first and a last of its own."""
    exams, chosen = visits.exams, visits.chosen
    of_caries = _end_rows(exams, visits.name, exams.holds("caries")) if visits.name in ENDS else chosen
    rows = np.full((2, exams.patient[-1] + 1), -1)
    for own, marked in zip(rows, (chosen, of_caries), strict=True):
        own[exams.patient[marked]] = np.flatnonzero(marked)
    return rows[0], rows[1]


def _rows(values: Array, rows: Ints) -> Array:
    taken = values[rows]
    taken[rows < 0] = blank_rows(values, 1)
    return taken
