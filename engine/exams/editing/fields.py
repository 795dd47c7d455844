"""The fields above the chart: a patient's age and history, as text, and as columns of a study."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ..limits import PATIENT_LIMITS
from ..study import Study, age_column

_NAMES = {
    "cigarettes": "Cigarettes a day",
    "hba1c": "HbA1c %",
    "teeth_lost": "Teeth lost to periodontitis",
    "bone_loss": "Bone loss %",
}
# Each field's label, and its lowest and highest value. Diabetes, the one field besides, is yes or no.
NUMBERS = {field: (_NAMES.get(field, field.title()), *span) for field, span in PATIENT_LIMITS.items()}
_YES_NO = {"yes": 1.0, "no": 0.0}


def fields_of(study: Study, row: int) -> dict[str, str]:
    """The text of each field. It is empty for what is not known."""
    texts = {}
    for field, column in _columns(study).items():
        value = np.nan if column is None else study.covariates[column].iloc[row]
        texts[field] = "" if pd.isna(value) else value if isinstance(value, str) else f"{value:g}"
    texts["diabetes"] = {"1": "yes", "0": "no"}.get(texts["diabetes"], texts["diabetes"].lower())
    return texts


def with_fields(study: Study, row: int, typed: Mapping[str, str]) -> Study:
    """The study with each field that differs from `fields_of` written to its column, or to a new one."""
    table, history, columns = study.covariates.copy(), study.history, _columns(study)
    for field, before in fields_of(study, row).items():
        if (text := typed[field].strip()) == before.strip():
            continue
        value = field_value(field, text)
        if (column := columns[field]) is None:
            column = field
            while column in table:  # it may mean something else, so it is left alone
                column += "_typed"
            table[column] = pd.Series(np.nan, table.index, "str" if field == "diabetes" else float)
            if field != "age":
                history = replace(history, **{field: column})
        table.loc[table.index[row], column] = value if table[column].dtype == float else text or None
    return replace(study, covariates=table, history=history)


def _columns(study: Study) -> dict[str, str | None]:
    return {"age": age_column(study), **asdict(study.history)}


def field_value(field: str, text: str) -> float:
    if not text:
        return np.nan
    if field == "diabetes":
        if text not in _YES_NO:
            raise InputError("Diabetes must be yes or no.")
        return _YES_NO[text]
    label, low, high = NUMBERS[field]
    value = float(pd.to_numeric(text.replace(",", "."), errors="coerce"))
    if not low <= value <= high:
        raise InputError(f"{label} must be a number from {low} to {high}.")
    return value
