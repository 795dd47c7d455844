"""Splitting a cohort by one of its columns."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..errors import InputError
from ..exams.labels import Label, code_of
from ..exams.study import Study
from ..words import capitalised, counted
from .filters import CLASS_COLUMNS, filter_columns, find_column
from .indices import INDEX_LABELS

EVERYONE, CRUDE, BLANK = "all", "(crude)", "(blank)"
MOST_GROUPS = 30
FEW_NUMBERS = 12  # a column with more is cut into bands


class Group(NamedTuple):
    key: str  # the value as a filter would name it, which no label changes
    name: str
    members: Bools


class Grouping(NamedTuple):
    column: str | None
    title: str
    groups: list[Group]  # the first is everyone
    notes: list[str]


def split(study: Study, patients: Bools, by: str | None, cuts: Sequence[float] = ()) -> Grouping:
    """These patients together, and then by each value of a column, or by the bands that start at `cuts`."""
    groups = [Group(EVERYONE, "All", patients)]
    if by is None:
        if len(cuts):
            raise InputError("Bands need a column to group by.")
        return Grouping(None, "", groups, [])
    table = filter_columns(study) if by.casefold() in CLASS_COLUMNS else study.patient_columns()
    column = find_column(by, table)
    values, notes = table[column].where(patients), []
    is_class = column in CLASS_COLUMNS and column not in study.covariates
    label = Label(INDEX_LABELS[column]) if is_class else study.label(column)
    named = is_class or holds_groups(study, column)
    if len(cuts) and not pd.api.types.is_numeric_dtype(values):
        raise InputError(f"'{label.name}' does not hold numbers, so it cannot be cut into bands.")
    if not len(cuts) and not named and values.nunique() > FEW_NUMBERS:
        cuts = _quartiles(values.dropna())
        notes.append(
            f"{label.name} has {values.nunique():,} different values, so it is cut at its quartiles."
        )
    if (count := len(cuts) + 1 if len(cuts) else values.nunique()) > MOST_GROUPS:
        raise InputError(
            f"'{label.name}' would make {count:,} groups, and a table holds at most {MOST_GROUPS}. "
            "Group by another column, or filter the patients first."
        )
    found = bands(values, cuts, label) if len(cuts) else levels(values, label, named)
    if (blank := patients & values.isna().to_numpy()).any():
        found.append(Group(BLANK, "Not classed" if is_class else "Not recorded", blank))
        notes.append(
            f"{label.name} is blank for {counted(int(blank.sum()), 'patient')}: see '{found[-1].name}'."
        )
    for key, name, members in found:
        if not members.any():
            notes.append(f"No patient is in the band '{name}'.")
            continue
        name = capitalised(name)
        while key in (CRUDE, *(each.key for each in groups)):
            key += " (group)"
        while name in (each.name for each in groups):
            name += f" ({key})"
        groups.append(Group(key, name, members))
    return Grouping(column, label.title, groups, notes)


def holds_groups(study: Study, column: str) -> bool:
    """Judged before any filter, which may leave one level or two numbers."""
    table = (
        study.covariates if study.unfiltered is None or column not in study.unfiltered else study.unfiltered
    )
    return column in table and study.label(column).is_category(table[column])


def levels(values: pd.Series, label: Label, named: bool = True) -> list[Group]:
    """A group for each value that occurs, in their order."""
    return [
        Group(
            code_of(value), label.level(value) if named else label.amount(value), (values == value).to_numpy()
        )
        for value in values.dropna().drop_duplicates().sort_values()
    ]


def _quartiles(values: pd.Series) -> list[float]:
    """Where most patients share the lowest value, the rest still make a band."""
    lowest_cut = values[values > values.min()].min()
    return sorted(set(values.quantile([0.25, 0.5, 0.75], interpolation="higher").clip(lower=lowest_cut)))


def bands(values: pd.Series, cuts: Sequence[float], label: Label) -> list[Group]:
    if not np.isfinite(cuts).all():
        raise InputError("A band must start at a finite number.")
    amount = Label(label.name, label.unit).amount
    whole = bool((np.r_[values.dropna(), cuts] % 1 == 0).all())
    bands = []
    for low, high in pairwise([-math.inf, *sorted(set(map(float, cuts))), math.inf]):
        if low == -math.inf:
            key, name = f"<{code_of(high)}", f"under {amount(high)}"
        elif high == math.inf:
            key, name = f">={code_of(low)}", f"{amount(low)} or more"
        else:
            key, name = f"{code_of(low)}..<{code_of(high)}", f"{low:g} to under {amount(high)}"
            if whole:
                name = f"{low:g} to {amount(high - 1)}" if high - low > 1 else amount(low)
        bands.append(Group(key, name, values.between(low, high, inclusive="left").to_numpy()))
    return bands
