"""Exams in rows, one for each patient and visit."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import Array, Bools, Ints
from .findings import Caries, CariesCodes, Charting, Periodontal

ONLY_VISIT = "baseline"  # the label of a visit that has neither name nor date
_KINDS = {
    "periodontal": Periodontal,
    "caries": Caries,
    "charting": Charting,
    "primary": Caries,
    "caries_codes": CariesCodes,
    "places": dict,
}
CARIES_KINDS = ("caries", "primary", "caries_codes")  # the parts of one exam
OF_CARIES = tuple(f"{kind}." for kind in CARIES_KINDS)  # how their arrays' names start


class Occasion(NamedTuple):
    """When an exam was made, and by whom."""

    label: str = ONLY_VISIT  # the file's name for the visit, or an ISO date; distinct within a patient
    date: datetime.date | None = None
    years: float | None = 0.0  # since the patient's first visit
    examiner: str = ""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Exams:
    """The rows are by patient and then oldest first. A finding that no row has is None."""

    patient: Ints  # the row in the study
    occasions: tuple[Occasion, ...]
    covariates: pd.DataFrame
    periodontal: Periodontal | None = None
    caries: Caries | None = None
    charting: Charting | None = None
    primary: Caries | None = None  # each primary tooth is in its successor's place; `caries` is then not None
    caries_codes: CariesCodes | None = None
    # Columns of numbers or text that vary within a mouth: (rows, 32) by tooth, or (rows, 168) by site.
    places: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if {len(self.occasions), len(self.covariates), *map(len, arrays_of(self).values())} != {len(self)}:
            raise ValueError("Every part of the exams needs one row per patient and visit.")

    def __len__(self) -> int:
        return len(self.patient)

    def rows_of(self, patient: int) -> range:
        return range(*self.patient.searchsorted([patient, patient + 1]))

    def holds(self, kind: str) -> Bools:
        """The rows with a "periodontal" or a "caries" exam."""
        exams = [self.periodontal] if kind == "periodontal" else [self.caries, self.primary]
        return np.any([np.zeros(len(self), bool), *(e.teeth.any(axis=1) for e in exams if e)], axis=0)

    def take(self, rows: Ints) -> Self:
        return replace(
            self,
            patient=self.patient[rows],
            occasions=tuple(self.occasions[row] for row in rows),
            covariates=self.covariates.iloc[rows].reset_index(drop=True),
            **findings_from({name: values[rows] for name, values in arrays_of(self).items()}),
        )

    def of_patients(self, patients: Ints) -> tuple[Self, Ints]:
        """These patients' exams, numbered in this order, and the rows that they were."""
        spans = [self.rows_of(patient) for patient in patients]
        rows = np.array([row for span in spans for row in span], int)
        patient = np.arange(len(spans)).repeat([len(span) for span in spans])
        return replace(self.take(rows), patient=patient), rows


def arrays_of(rows: object) -> dict[str, Array]:
    """Every finding of a `Study` or of `Exams`, under names such as "periodontal.cal"."""
    parts = {kind: part for kind in _KINDS if (part := getattr(rows, kind))}
    return {
        f"{kind}.{name}": values
        for kind, part in parts.items()
        for name, values in (part if isinstance(part, Mapping) else vars(part)).items()
        if values is not None
    }


def findings_from(arrays: Mapping[str, Array]) -> dict[str, Any]:
    """The reverse of `arrays_of`, as keywords. Other names are passed over."""
    parts: dict[str, dict[str, Array]] = {kind: {} for kind in _KINDS}
    for name, values in arrays.items():
        kind, _, part = name.partition(".")
        parts.get(kind, {})[part] = values
    if parts["primary"] and not parts["caries"]:  # blank arrays may have been dropped
        parts["caries"] = vars(Caries.blank(len(parts["primary"]["teeth"])))
    return {kind: _KINDS[kind](**part) if part or kind == "places" else None for kind, part in parts.items()}


def blank_rows(like: Array, count: int) -> Array:
    """Rows in which nothing is recorded."""
    return np.full((count, *like.shape[1:]), {"f": np.nan, "U": ""}.get(like.dtype.kind, 0), like.dtype)


def recorded(values: Array) -> Bools:
    """The cells that are not blank."""
    return ~np.isnan(values) if values.dtype.kind == "f" else values != blank_rows(values, 1)


def canonical(values: Array) -> Array:
    """Equal values as equal bytes: one type, one NaN and no negative zero."""
    if values.dtype.kind == "U":
        return np.array(values.tolist())
    if values.dtype.kind != "f":
        return values.astype(np.int8)
    same = np.add(values, 0.0, dtype=np.float64)
    same[np.isnan(same)] = np.nan
    return same


def stacked(tables: Sequence[Exams]) -> Exams:
    """One below another. What a table lacks is blank in its rows."""
    own = [(arrays_of(table), len(table)) for table in tables]
    arrays = {
        name: np.concatenate([each[name] if name in each else blank_rows(like, count) for each, count in own])
        for name, like in {name: values for each, _ in own for name, values in each.items()}.items()
    }
    columns = pd.concat([table.covariates for table in tables], ignore_index=True)
    return Exams(
        np.concatenate([table.patient for table in tables]),
        tuple(occasion for table in tables for occasion in table.occasions),
        columns.astype(dict.fromkeys(columns.columns[columns.dtypes == np.dtype(object)], "str")),
        **findings_from(arrays),
    )
