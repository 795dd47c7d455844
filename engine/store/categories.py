"""Numbers that a fit takes as groups. That is another model, so it is part of the request."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..errors import InputError
from ..exams.labels import code_of
from ..exams.study import Study
from ..models.common.covariates import MAX_CATEGORIES


def many_valued(study: Study, columns: Sequence[str]) -> list[str]:
    """Those that hold three numbers or more. Any other column gives the same model either way."""
    table = study.patient_columns()
    return [
        name for name in columns if pd.api.types.is_numeric_dtype(table[name]) and table[name].nunique() > 2
    ]


def labelled_categories(study: Study, covariates: Sequence[str]) -> list[str]:
    """The `categories` of a fit that follows the study's labels."""
    return many_valued(study, [name for name in covariates if study.label(name).category])


def as_categories(study: Study, columns: Sequence[str]) -> Study:
    """With these columns of numbers as text."""
    table = study.covariates.copy()
    for name in columns:
        if name not in table:
            raise InputError(f"'{name}' is counted from the exams, and cannot be taken as categories.")
        if (count := table[name].nunique()) > MAX_CATEGORIES:
            raise InputError(
                f"'{name}' has {count:,} different values, and categories are limited to {MAX_CATEGORIES}."
            )
        table[name] = table[name].map(code_of, "ignore").astype("str")
    return replace(study, covariates=table)
