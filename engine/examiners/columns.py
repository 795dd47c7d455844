"""Every reading of a study in one table, and the columns that tell a patient's readings apart."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..clinical.filters import find_column
from ..errors import InputError
from ..exams.labels import code_of
from ..exams.study import Study
from ..exams.table import Exams, stacked
from ..exams.timeline import MOST_LABELS, changing, every_exam
from ..words import listed, one_spelling

EXAMINER, VISIT = "examiner", "visit"
NEEDED = (
    "Agreement needs a file in which the same sites of the same patients were read more than once, with a "
    "column such as 'examiner' or 'reading' that tells the readings apart."
)


def in_natural_order(text: str) -> list[tuple[float, str]]:
    """A key that puts "E2" before "E10"."""
    parts = re.split(r"(\d+(?:\.\d+)?)", text)
    return [*((float(p), "") if at % 2 else (0, p.casefold()) for at, p in enumerate(parts)), (-1, text)]


def every_reading(study: Study) -> Exams:
    """By patient, then by visit, and then by the columns that differ within one."""
    readings = stacked([every_exam(study), *filter(None, [study.repeats])])
    table = _columns(readings)
    keys = [_as_text(table[name]).map(in_natural_order) for name in _within_visits(readings, table)]
    places = sorted(zip(readings.patient, _visits(readings), *keys, range(len(readings)), strict=True))
    return readings.take(np.array([place[-1] for place in places], int))


def levels_of(readings: Exams, by: str) -> tuple[str, pd.Series]:
    """The column's own name, and its value at each reading as text, which is empty for a blank."""
    table = _columns(readings)
    if by.casefold() not in map(str.casefold, table):
        if len(set(readings.patient)) == len(readings):
            raise InputError(f"Nobody was read twice, so readings by '{by}' share no site. {NEEDED}")
        known = listed(list(changing(table, readings.patient)), 12) or "none"
        raise InputError(f"There is no column '{by}'. Those that tell a patient's readings apart: {known}.")
    return (name := find_column(by, table)), _as_text(table[name])


def examiners_of(readings: Exams) -> list[str]:
    """Who made each reading. Failing a column that is named so, any names that differ within a visit."""
    known: list[str] = _as_text(pd.Series([each.examiner for each in readings.occasions])).tolist()
    table = readings.covariates
    if not any(known) and len(names := _within_visits(readings, table)) > 1:
        worded = table[names].select_dtypes(exclude="number")
        return _as_text(worded.iloc[:, 0]).tolist() if worded.shape[1] == 1 else known
    return known


def is_examiner(readings: Exams, levels: pd.Series) -> bool:
    return levels.tolist() == examiners_of(readings)


def telling_columns(study: Study) -> list[str]:
    """What `agreement` can go by: the examiner, whatever else differs within a visit, and the visit."""
    if not (study.repeats or study.visits):
        return []
    readings = every_reading(study)
    table = _columns(readings)
    within = _within_visits(readings, table)
    examiners = [name for name in table if table[name].any() and is_examiner(readings, _as_text(table[name]))]
    return list(
        dict.fromkeys(
            [*examiners[:1], *within.drop(examiners, errors="ignore"), *[VISIT] * bool(study.visits)]
        )
    )


def _visits(readings: Exams) -> Ints:
    """A number for each patient's visit, in the order of the rows."""
    labels = [each.label for each in readings.occasions]
    return np.asarray(pd.MultiIndex.from_arrays([readings.patient, labels]).factorize()[0])


def _within_visits(readings: Exams, table: pd.DataFrame) -> pd.Index:
    return table.columns[table.groupby(_visits(readings)).nunique(dropna=False).max() > 1]


def _columns(readings: Exams) -> pd.DataFrame:
    """The covariates, the examiner and the visit. Patients' own dates become visits 1, 2 and so on."""
    table, labels = readings.covariates, pd.Series([each.label for each in readings.occasions])
    if labels.nunique() > MOST_LABELS or all(each.label == str(each.date) for each in readings.occasions):
        labels = labels.groupby(readings.patient).transform(lambda own: pd.factorize(own)[0] + 1).astype(str)
    if labels.groupby(readings.patient).nunique().max() > 1:
        table = table.drop(columns=[name for name in table if name.casefold() == VISIT])
    known = {EXAMINER: [each.examiner for each in readings.occasions], VISIT: labels}
    own = set(map(str.casefold, table))
    return table.assign(**{name: values for name, values in known.items() if name not in own and any(values)})


def _as_text(values: pd.Series) -> pd.Series:
    texts = ["" if pd.isna(each) else code_of(each) for each in values]
    return pd.Series(texts, dtype=object).map(one_spelling(Counter(texts))).astype(object)
