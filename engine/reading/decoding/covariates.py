"""Patient-level columns, joined across tables and stacked."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...arrays import Array, Ints
from ...errors import InputError
from ...exams.labels import code_of
from ...exams.study import Survey
from ...words import counted, listed
from ..common.mapping import Record
from ..layout.examples import cell_examples, covariate_examples
from ..layout.patients import id_column
from ..layout.recognition import Layout
from ..tables.table import Column, Table, varying
from ..vocabulary.headers import squeezed
from ..vocabulary.words import NOT_MEASURED, is_blank, number, plain

_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_ABSENT = set(NOT_MEASURED) - {"m", "x", "none", "absent", "extracted"}
_SENTINELS = (-999, -99, -9, 99, 999, 9999)
_WEIGHT = re.compile(r"(survey|sampl(e|ing)|design|final)(weight|wt)s?|pweight|[sp]wt")
_AREA = re.compile(r"psu|(survey|sampling)(area|unit)")


def read_covariates(
    layouts: Sequence[Layout], patients: Sequence[Ints], count: int, record: Record
) -> tuple[pd.DataFrame, dict[str, str], dict[str, dict[str, str]]]:
    """A row per patient, the files' descriptions of their columns, and the names of codes that are left."""
    merged: dict[str, Array] = {}
    names: dict[str, str] = {}
    labels, levels = {}, {}
    for layout, patient in zip(layouts, patients, strict=True):
        for column in _patient_level(layout, patient, record):
            name = names.setdefault(column.name.casefold(), column.name)
            name = "teeth_in_file" if name == "teeth" else name
            values = _by_patient(layout.table, column, patient, count, record)
            if name in merged and _disagree(merged[name], values):
                first, name = name, f"{name} ({layout.table.name})"
                record.note(f"Two tables disagree on '{first}'; the second one's values are in '{name}'.")
            merged[name] = _stacked(merged[name], values) if name in merged else values
            if column.label:
                labels[name] = column.label
            if column.value_labels and values.dtype == float:
                levels[name] = {code_of(number(code)): text for code, text in column.value_labels.items()}
    columns = {
        name: values if values.dtype == float else pd.Series(values, dtype="str")
        for name, values in merged.items()
    }
    return pd.DataFrame(columns, index=range(count)), labels, levels


def _patient_level(layout: Layout, patient: Ints, record: Record) -> list[Column]:
    """The columns with one value per patient. A few patients with two are taken for a slip."""
    table = layout.table
    columns = [column for column in layout.columns("covariate", "visit", "reading") if column.values]
    repeated = np.bincount(patient) > 1
    if not repeated.any():
        return columns
    kept, left_out = [], []
    for column in columns:
        mixed = varying(column.rewrite(plain), patient)
        if len(mixed) and not layout.findings and not layout.column("visit") and not layout.column("tooth"):
            row = np.flatnonzero(patient == mixed[0])[1]
            if repeated.sum() < 0.5 * len(np.unique(patient)):
                raise InputError(
                    f"{table.where(column, row)}: patient '{id_column(layout)[row]}' has a second row with "
                    "different details. Keep one row per patient.",
                    patient=id_column(layout)[row],
                )
        if len(mixed) > max(1, 0.1 * repeated.sum()) or len(mixed) == repeated.sum():
            left_out.append(column.name)
            continue
        if len(mixed):
            first = id_column(layout)[int(np.argmax(patient == mixed[0]))]
            record.note(
                f"{table.name}: '{column.name}' has more than one value for {counted(len(mixed), 'patient')} "
                f"(first '{first}'), and is read as absent for them.",
                first,
            )
            codes = np.where(np.isin(patient, mixed), len(column.texts), column.codes.astype(int))
            column = Column(column.name, [*column.texts, ""], codes, column.label, column.value_labels)
        kept.append(column)
    if left_out:
        record.note(f"{table.name}: left out because they vary within a patient: {listed(left_out)}.")
    return kept


def _by_patient(table: Table, column: Column, patient: Ints, count: int, record: Record) -> Array:
    column = column.labelled()
    values = _numbers(table, column, record)
    if values is None:
        values = np.array([None if is_blank(text) else text for text in column.texts], object)
    codes, rows = np.full(count, -1), pd.notna(values)[column.codes]
    codes[patient[rows]] = column.codes[rows]
    return np.concatenate([values, np.full(1, np.nan if values.dtype == float else None)])[codes]


def _numbers(table: Table, column: Column, record: Record) -> Array | None:
    """The value of each distinct text, or None for a column of words."""
    values = np.array([number(text) for text in column.texts], dtype=float)
    words = [column.texts[at] for at in np.flatnonzero(np.isnan(values)) if not is_blank(column.texts[at])]
    if len(words) == len(column.values):
        return None
    absent = _ABSENT | ({"m", "x"} if len(column.values) - len(words) > 2 else set())
    if stray := [word for word in words if plain(word) not in absent]:
        if len(stray) < 0.2 * len(column.values):
            record.note(
                f"{table.cite(column, stray[0])} is not a number, so the whole column is read as text."
            )
        return None
    if words:
        record.note(f"In '{column.name}', {listed(words)} is read as absent.")
    commas = [text for text in column.values if "," in text]
    if commas and all(map(_THOUSANDS.fullmatch, commas)):
        options = {"decimal": "a decimal comma", "thousands": "a separator of thousands"}
        text = f"{table.cite(column, commas[0])} has a comma that can be read in two ways. What is it?"
        examples = cell_examples(
            table,
            column,
            lambda cell: {"decimal": cell.replace(",", "."), "thousands": cell.replace(",", "")},
            commas,
        )
        if record.ask(f"comma:{column.name}", text, options, examples) == "thousands":
            values = np.array([number(text.replace(",", "")) for text in column.texts], dtype=float)
    _note_sentinel(column, values, record)
    return values


def _note_sentinel(column: Column, values: Array, record: Record) -> None:
    codes = np.isin(values, _SENTINELS)
    others = values[~codes & ~np.isnan(values)]
    if codes.any() and len(others) and not (column.name.isupper() and len(column.name) > 5):
        span = np.ptp(others)
        for code in values[codes]:
            if not others.min() - span <= code <= others.max() + span:
                record.note(
                    f"'{column.name}' has the value {code:g}, far from its others. "
                    "If it means 'absent', empty it."
                )


def _as_text(values: Array) -> Array:
    if values.dtype != float:
        return values
    return np.array([None if np.isnan(value) else f"{value:.15g}" for value in values], dtype=object)


def _disagree(first: Array, second: Array) -> bool:
    both = pd.notna(first) & pd.notna(second)
    if first.dtype == second.dtype:
        return bool((first[both] != second[both]).any())
    return bool((_as_text(first[both]) != _as_text(second[both])).any())


def _stacked(first: Array, second: Array) -> Array:
    if first.dtype != second.dtype:
        first, second = _as_text(first), _as_text(second)
    return np.where(pd.notna(first), first, second)


def survey_design(table: pd.DataFrame, record: Record) -> Survey:
    """The columns whose names say beyond doubt that they are a design's. A plain "weight" is the body's."""
    found = {}
    for role, pattern, usable in (
        ("weight", _WEIGHT, [name for name in table.columns if table[name].dtype == float]),
        ("area", _AREA, list(table.columns)),
    ):
        default = next((name for name in usable if pattern.fullmatch(squeezed(name))), "none")
        options = {"none": "none"} | {name: name for name in usable}
        text = f"Which column is the survey's {role}?"
        examples = covariate_examples(table, sorted(usable, key=lambda name: name != default))
        answer = record.ask(f"survey_{role}", text, options, examples, default) if usable else "none"
        if answer != "none":
            record.note(f"The survey {role} is '{answer}'.")
            found[role] = answer
    return Survey(**found)
