"""What a cohort's table describes: covariates, indices, classes and stages."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import InputError
from ..exams.study import History, Study
from .columns import conditions
from .filters import find_column
from .groups import MOST_GROUPS, holds_groups, levels
from .indices import INDEX_LABELS

_FEW = 12  # columns that are all described, and levels of one that is described unasked
_USUAL_IN_NHANES = ("RIDAGEYR", "female", "race", "DMDEDUC2", "INDFMPIR", "current_smoker", "BMXBMI", "LBXGH")
_INDICES = {
    "Permanent teeth present": ("teeth_present",),
    "Attachment loss": ("mean_cal", "cal_4mm_share", "cal_6mm_share"),
    "Pocket depth": ("mean_ppd", "ppd_4mm_share", "ppd_6mm_share"),
    "Bleeding": ("bop_share",),
    "Plaque": ("plaque_share",),
}
_MOST = {"teeth_present": 28}


class Measure(NamedTuple):
    """One row of the table. A "share" is of each patient's sites; "yes_no" values are 1 and 0."""

    key: str
    label: str
    values: Floats  # NaN for a patient without one
    kind: Literal["number", "share", "yes_no"]
    decimals: int = 1  # as it is shown, which for a share or a yes is in percent
    most: float = math.inf
    # For a figure that is no mean of `values`. From a group's weights, which are 0 outside it, it gives
    # values whose weighted mean is the figure, and has its error.
    linearised: Callable[[Floats], Floats] | None = None

    @property
    def factor(self) -> int:
        return 1 if self.kind == "number" else 100


class Characteristic(NamedTuple):
    """Rows that stand under one heading."""

    title: str
    measures: list[Measure]
    absent: str = ""  # what to call the patients without a value, if they are to be counted
    column: str | None = None  # of which its rows are the levels
    having: Bools | None = None  # a group without one of these patients has no figure worth showing


def usual_covariates(study: Study, without: Sequence[str | None]) -> list[str]:
    """Those that are described unless others are named: of a few columns all, and of many a few."""
    table = study.covariates.drop(columns=list(without), errors="ignore").dropna(axis=1, how="all")
    if len(table.columns) > _FEW and "RIDAGEYR" in study.covariates:
        same = "female" if "RIAGENDR" in without else None
        return [name for name in _USUAL_IN_NHANES if name in table and name != same]
    return [name for name in table if not holds_groups(study, name) or table[name].nunique() <= _FEW][:_FEW]


def covariate(study: Study, name: str, patients: Bools) -> Characteristic:
    table = study.patient_columns() if name.casefold() == "teeth" else study.covariates
    column = find_column(name, table)
    values, label = table[column].where(patients), study.label(column)
    if not holds_groups(study, column):
        sd = values.std()
        decimals = min(max(2 - math.floor(math.log10(3 * sd)), 0), 6) if 0 < sd < math.inf else 1
        measure = Measure(f"covariate[{column}]", label.title, values.to_numpy(float), "number", decimals)
        return Characteristic(label.title, [measure], "not recorded")
    if values.nunique() > MOST_GROUPS:
        raise InputError(
            f"'{label.name}' has {values.nunique():,} different values, and a table lists at most "
            f"{MOST_GROUPS}. Leave it out of the covariates."
        )
    measures = [
        _yes_no(f"covariate[{column}={key}]", words, members, values)
        for key, words, members in levels(values, label)
    ]
    return Characteristic(label.title, measures, "not recorded", column)


def clinical_characteristics(
    study: Study, indices: pd.DataFrame, caries: Sequence[Characteristic] = ()
) -> Iterator[Characteristic]:
    """`indices` are the study's `patient_indices`, and `caries` its rows on caries."""
    for title, names in _INDICES.items():
        if measures := [_index(name, indices[name]) for name in names if name in indices]:
            yield Characteristic(title, measures, "not measured")
    yield from caries
    if "cdc_aap" in indices:
        classes = indices["cdc_aap"]
        measures = [
            _yes_no("no_periodontitis", "none", classes == "none", classes),
            *(_yes_no(name, name, classes == name, classes) for name in classes.cat.categories[1:]),
            _yes_no(
                "periodontitis",
                "any (mild, moderate or severe)",
                conditions(indices)["periodontitis"],
                classes,
            ),
        ]
        yield Characteristic("Periodontitis, CDC/AAP", measures, "not classed", "cdc_aap")
    titles = {"stage": "Stage of periodontitis, 2018", "extent": "Extent, among those with a stage"}
    if study.history != History():  # or else every grade is B
        titles["grade"] = "Grade, among those with a stage"
    for name, title in titles.items():
        if name in indices:
            classes = indices[name]
            measures = [
                _yes_no(f"{name}[{each}]", each, classes == each, classes) for each in classes.cat.categories
            ]
            yield Characteristic(title, measures, "not staged" if name == "stage" else "", name)


def _index(name: str, values: pd.Series) -> Measure:
    if name.endswith("share"):
        return Measure(name, f"{INDEX_LABELS[name]} (%)", values.to_numpy(float), "share", most=1)
    decimals = 1 if name in _MOST else 2
    return Measure(
        name, INDEX_LABELS[name], values.to_numpy(float), "number", decimals, _MOST.get(name, math.inf)
    )


def _yes_no(key: str, label: str, yes: Bools | pd.Series, source: pd.Series) -> Measure:
    return Measure(key, label, np.where(source.notna(), yes, np.nan), "yes_no")
