"""Visits, examiners or readings that stand side by side in columns, put one below another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...words import listed
from ..common import limits
from ..common.mapping import Example, Record
from ..layout.keys import named
from ..layout.roles import SITE_FIELDS, TOOTH_FIELDS
from ..tables.table import Column, Table, constant
from ..vocabulary.headers import key_role, parse_header, squeezed
from ..vocabulary.states import is_unmeasured
from ..vocabulary.trials import mentions
from ..vocabulary.words import is_blank, plain
from .column_sets import EXAM, FINDINGS, ColumnSet, column_sets, finding, varies_in_patient

_NUMBERED = {
    "visit": "visits, in the order of their numbers",
    "examiner": "examiners, who read the same visit",
    "reading": "repeated readings of the same visit",
    "none": "something else: read only one of them",
}
_ABSENT = "NA"  # a blank may mean "no"


def stack_sets(table: Table, others: Sequence[Table], record: Record) -> Table:
    """The table with a column for the visit, examiner or reading that its columns' names give.

    A mapping that picks one set of columns, by an answer or by their roles, leaves the table as it is.
    """
    roles = record.mapping.columns
    if any(f"set:{field}" in record.mapping.answers for field in (*SITE_FIELDS, "caries")):
        return table
    given = [each.name for each in table.columns if roles.get(each.name, "ignore") != "ignore"]
    for kind in ("visit", "examiner", "reading", "number"):
        if any(finding(each.rest).field in EXAM for name in given for each in mentions(name, kind)):
            continue
        sets, labels = column_sets(
            table, [each for each in table.columns if each.name not in roles], others, kind
        )
        key = _what_numbers_are(table, sets, labels, record) if sets and kind == "number" else kind
        mapped = key == "visit" and key in map(roles.get, given)
        if sets and key != "none" and not mapped and not _has_key(table, key):
            shown = listed([each.name for each in sets[0].columns.values()], 3)
            noun = key + "s" * (len(labels) > 1)
            record.note(f"{table.name}: columns such as {shown} are read as the {noun} {listed(labels)}.")
            table = _stacked(table, sets, labels, key, record)
    return table


def _what_numbers_are(table: Table, sets: list[ColumnSet], labels: list[str], record: Record) -> str:
    """Only visits are counted from 0."""
    columns = max(sets, key=lambda each: len(each.columns)).columns
    names = listed([each.name for each in columns.values()])
    text = f"{table.name} has the columns {names}. What are their numbers?"
    examples = [
        Example(table.name, each.name, {key: f"{key} {label}" for key in _NUMBERED if key != "none"})
        for label, each in list(columns.items())[:3]
    ]
    from_zero = "0" in map(plain, labels)
    return record.ask("numbered_columns", text, _NUMBERED, examples, "visit" if from_zero else None)


def _has_key(table: Table, key: str) -> bool:
    """Whether the rows already say which visit, examiner or reading they are."""
    visits = named(table.columns, "visit") if key == "visit" else []
    return any(squeezed(each.name) == key for each in table.columns) or any(
        len(each.values) > 1 and varies_in_patient(table, each) for each in visits
    )


def _stacked(table: Table, sets: list[ColumnSet], labels: list[str], key: str, record: Record) -> Table:
    rows, count = len(table), len(labels)
    taken = {column for each in sets for column in each.columns.values()}
    others = [each for each in table.columns if each not in taken]
    limits.check_limit(table.name, rows * count * (len(sets) + len(others)), limits.CELLS, "cells")
    block, absent = np.arange(count).repeat(rows), constant("", _ABSENT, rows)
    new, once, measured = {}, [], np.zeros(rows * count, bool)
    for name, columns, leads in sets:
        column = _below([columns.get(label, absent) for label in labels], name, block)
        new[next(iter(columns.values()))] = column
        if leads:
            measured |= ~column.decode(lambda text: is_blank(text) or is_unmeasured(text), bool)
    whole = replace(table, columns=others).take(np.tile(np.arange(rows), count))
    for old, column in zip(others, whole.columns, strict=True):
        # What is charted once was found at the first visit, but a tooth's state holds where it was measured.
        header, holds = parse_header(old.name), np.ones(len(block), bool)
        if header.field in (*TOOTH_FIELDS, "status") and not header.rest:
            holds = (block == 0) | measured
        elif header.field in FINDINGS and not header.summary:
            holds = block == 0
            once += [old.name] * bool(header.site or header.numbers or varies_in_patient(table, old))
        elif key == key_role(old.name) == "visit":
            holds = block == 0
        new[old] = column if holds.all() else column.overlaid(constant("", _ABSENT, len(block)), ~holds)
    if once and count > 1:
        record.note(f"{table.name}: what names no {key} is taken to be of '{labels[0]}': {listed(once)}.")
    kept = [new[each] for each in table.columns if each in new]
    return replace(whole, columns=[*kept, Column(key, labels, block)])


def _below(parts: list[Column], name: str, block: Ints) -> Column:
    starts = np.cumsum([0, *(len(each.texts) for each in parts[:-1])])
    codes = np.concatenate(
        [each.codes.astype(int) + start for each, start in zip(parts, starts, strict=True)]
    )
    texts = [text for each in parts for text in each.texts]
    labels = {code: text for each in parts for code, text in each.value_labels.items()}
    sources = Column("", [each.name or name for each in parts], block.astype(np.min_scalar_type(len(parts))))
    return Column(name, texts, codes, value_labels=labels, sources=sources).compacted()
