"""New patients beside a fitted cohort: their covariates in its terms, and notes on where they differ."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..clinical.filters import matching_rows
from ..clinical.indices import partial_mouth
from ..errors import InputError
from ..exams.notes import Note
from ..exams.study import Study
from ..reading.common.mapping import Mapping
from ..store.result import Result
from ..words import counted, listed


def as_partial_mouth(mapping: Mapping) -> Mapping:
    """For reading an exam whose unmeasured teeth were passed over. One patient's file cannot show that."""
    return mapping.model_copy(update={"answers": {**mapping.answers, "unmeasured_tooth": "unexamined"}})


def alone(study: Study, patient: str) -> Study:
    """One patient, without the reader's notes that name another: they would end up in this one's file."""
    if patient not in study.ids:
        raise InputError(f"These data have no patient '{patient}', only {listed(study.ids)}.")
    notes = tuple(note for note in study.notes if set(Note.of(note).patients) <= {patient})
    return replace(study.take(np.array([study.ids.index(patient)])), notes=notes)


def who(study: Study, concerned: Bools) -> str:
    """The patients whom a note is about: "patient 'A'", or "2 patients ('A', 'B')"."""
    ids = [study.ids[row] for row in np.flatnonzero(concerned)]
    names = listed(ids, 3)
    return f"patient {names}" if len(ids) == 1 else f"{counted(len(ids), 'patient')} ({names})"


def in_cohort_terms(study: Study, cohort: Study, covariates: Sequence[str]) -> tuple[Study, list[str]]:
    """The study with its columns and the fit's categories spelled as in the cohort, and notes on them.

    A category that the cohort never had becomes absent, which a model takes as the cohort's average.
    """
    spelling = {name.casefold(): name for name in cohort.covariates if name not in study.covariates}
    table = study.covariates.rename(columns=lambda name: spelling.pop(name.casefold(), name))
    study = replace(study, covariates=table)
    given, fitted = study.patient_columns().reindex(columns=list(covariates)), cohort.patient_columns()
    notes = []
    for name in covariates:
        column, known = given[name], fitted[name].dropna()
        if (absent := column.isna().to_numpy()).any():
            notes.append(
                f"There is no '{name}' for {who(study, absent)}, so the cohort's average stands in for it. "
                "This matters most where the mouth was not examined."
            )
        if pd.api.types.is_numeric_dtype(known):
            notes += _check_numbers(study, column, known)
            continue
        table[name] = _as_categories(column, known)
        if (strange := table[name].isna().to_numpy() & ~absent).any():
            notes.append(
                f"'{name}' is {listed(list(_as_text(column[strange]).unique()))} for {who(study, strange)}, "
                f"but the fit knows only {listed(sorted(known.unique()), 12)}. The cohort's average stands "
                "in for it."
            )
    return replace(study, covariates=table), notes


def filter_notes(study: Study, filters: Sequence[str], words: Sequence[str]) -> Iterator[str]:
    """On patients whom the fit's filters would not have kept. `words` say what each means."""
    for text, meaning in zip(filters, words, strict=True):
        outside = np.ones(len(study), dtype=bool)
        with suppress(InputError):  # nobody passes, or the column is not there
            outside[matching_rows(study, [text])] = False
        if outside.any():
            yield (
                f"The fit is of patients with {meaning}, and may not suit {who(study, outside)}, "
                "for whom that is false or unknown."
            )


def exam_notes(study: Study, fitted: Result) -> Iterator[str]:
    """On what a periodontal exam lacks of the measures that were fitted."""
    exam, measures = study.periodontal, fitted_measures(fitted)
    if exam is None or not measures:
        return
    for name in measures:
        if (without := np.asarray(np.isnan(exam.measure(name)).all(axis=1))).any():
            yield (
                f"There is no {name.upper()} for {who(study, without)}, so its map is inferred from the "
                "other measurements."
            )
    if (partial := partial_mouth(exam)).any():
        yield (
            f"Only part of the mouth was probed in {who(study, partial)}. The rest is inferred where the "
            "model can, with wider intervals. The count of teeth and the measured indices are of that part."
        )


def fitted_measures(fitted: Result) -> list[str]:
    return list(dict.fromkeys(layer.measure for layer in fitted.layers.values() if layer.measure))


def _check_numbers(study: Study, column: pd.Series, known: pd.Series) -> Iterator[str]:
    if not pd.api.types.is_numeric_dtype(column) and column.notna().any():
        words = column.notna() & pd.to_numeric(column, errors="coerce").isna()
        row = int(np.argmax(words if words.any() else column.notna()))
        raise InputError(
            f"The covariate '{column.name}' held numbers from {known.min():g} to {known.max():g} in the fit, "
            f"but is '{column.iloc[row]}' for patient '{study.ids[row]}'. Write it as a number, or leave it "
            "empty."
        )
    values = column.to_numpy(dtype=float)
    if (beyond := (values < known.min()) | (values > known.max())).any():
        yield (
            f"'{column.name}' lies outside the cohort's range of {known.min():g} to {known.max():g} for "
            f"{who(study, beyond)}, so its effect is extrapolated. Check that the unit is the same."
        )


def _as_categories(column: pd.Series, known: pd.Series) -> pd.Series:
    """Letter case matters only where two of the cohort's categories differ by it alone."""
    levels = {level.casefold(): level for level in known.unique()} | {each: each for each in known.unique()}
    found = [
        None if pd.isna(text) else levels.get(text, levels.get(text.casefold())) for text in _as_text(column)
    ]
    return pd.Series(found, index=column.index, dtype="str")


def _as_text(column: pd.Series) -> pd.Series:
    """A few patients' categories can all look like numbers, where the cohort's did not."""
    return column.map(lambda value: f"{value:.15g}" if isinstance(value, float) else value, "ignore")
