"""Every reading of a study in one table, and the columns that tell a patient's readings apart."""

import pandas as pd

from ..clinical.filters import find_column
from ..errors import InputError
from ..exams.labels import code_of
from ..exams.study import Study
from ..exams.table import Exams, stacked
from ..exams.timeline import MOST_LABELS, changing, every_exam
from ..words import listed

EXAMINER, VISIT = "examiner", "visit"


def every_reading(study: Study) -> Exams:
    """By patient. The repeats come after all of a patient's exams."""
    readings = stacked([every_exam(study), *filter(None, [study.repeats])])
    return readings.take(readings.patient.argsort(kind="stable"))


def levels_of(readings: Exams, by: str) -> tuple[str, pd.Series]:
    """The column's own name, and its value at each reading as text, which is empty for a blank."""
    table = _columns(readings)
    if by.casefold() not in map(str.casefold, table):
        known = listed(list(changing(table, readings.patient)), 12) or "none"
        raise InputError(f"There is no column '{by}'. Those that tell a patient's readings apart: {known}.")
    return (name := find_column(by, table)), _as_text(table[name])


def is_examiner(readings: Exams, levels: pd.Series) -> bool:
    return levels.tolist() == [each.examiner for each in readings.occasions]


def telling_columns(study: Study) -> list[str]:
    """What `agreement` can go by: the examiner, whatever else differs within a visit, and the visit."""
    if not (study.repeats or study.visits):
        return []
    readings = every_reading(study)
    table = _columns(readings)
    visits = table.groupby([readings.patient, [each.label for each in readings.occasions]])
    within = table.columns[visits.nunique().max() > 1]
    examiners = [name for name in table if table[name].any() and is_examiner(readings, _as_text(table[name]))]
    return list(
        dict.fromkeys(
            [*examiners[:1], *within.drop(examiners, errors="ignore"), *[VISIT] * bool(study.visits)]
        )
    )


def _columns(readings: Exams) -> pd.DataFrame:
    """A file's own column wins over the examiner and the visit. Patients' own dates become 1, 2 and so on."""
    table, labels = readings.covariates, pd.Series([each.label for each in readings.occasions])
    if labels.nunique() > MOST_LABELS or all(each.label == str(each.date) for each in readings.occasions):
        labels = labels.groupby(readings.patient).transform(lambda own: pd.factorize(own)[0] + 1).astype(str)
    known = {EXAMINER: [each.examiner for each in readings.occasions], VISIT: labels}
    own = set(map(str.casefold, table))
    return table.assign(**{name: values for name, values in known.items() if name not in own and any(values)})


def _as_text(values: pd.Series) -> pd.Series:
    return pd.Series(["" if pd.isna(each) else code_of(each) for each in values], dtype=object)
