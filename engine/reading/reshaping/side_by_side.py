"""Visits, examiners or readings that stand side by side in columns, put one below another."""

import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...words import listed
from ..common import limits
from ..common.mapping import Example, Record
from ..layout.keys import named
from ..layout.roles import CHART_FIELDS, SITE_FIELDS, SURFACE_FIELDS, TOOTH_FIELDS
from ..tables.table import Column, Table, constant, last_filled, varies
from ..vocabulary.headers import Header, key_role, parse_header, squeezed
from ..vocabulary.places import site_code
from ..vocabulary.states import is_unmeasured
from ..vocabulary.times import in_sequence, visit_name
from ..vocabulary.trials import Mention, examiner_rank, mentions
from ..vocabulary.words import is_blank, plain

_EXAM = {*SITE_FIELDS, *SURFACE_FIELDS, "status"}
_FINDINGS = {*_EXAM, *TOOTH_FIELDS, *CHART_FIELDS}
_NUMBERED = {
    "visit": "visits, in the order of their numbers",
    "examiner": "examiners, who read the same visit",
    "reading": "repeated readings of the same visit",
    "none": "something else: read only one of them",
}
_FEWEST_TEETH = 5  # fewer numbers may be quadrants


class _Set(NamedTuple):
    """The columns that say the same of different visits."""

    name: str
    columns: dict[str, Column]  # by the visit's label


def stack_sets(table: Table, record: Record) -> Table:
    """The table with a column for the visit, examiner or reading that its columns' names give.

    A mapping that picks one set of columns, by an answer or by their roles, leaves the table as it is.
    """
    roles = record.mapping.columns
    if any(f"set:{field}" in record.mapping.answers for field in (*SITE_FIELDS, "caries")):
        return table
    given = [each.name for each in table.columns if roles.get(each.name, "ignore") != "ignore"]
    for kind in ("visit", "examiner", "reading", "number"):
        if any(_is_exam(each.rest) for name in given for each in mentions(name, kind)):
            continue
        sets, labels = _sets(table, [each for each in table.columns if each.name not in roles], kind)
        key = _what_numbers_are(table, sets, labels, record) if sets and kind == "number" else kind
        if sets and key != "none" and not _has_key(table, key) and key not in map(roles.get, given):
            shown = listed([each.name for each in sets[0].columns.values()], 3)
            record.note(f"{table.name}: columns such as {shown} are read as the {key}s {listed(labels)}.")
            table = _stacked(table, sets, labels, key)
    return table


def _header(name: str) -> Header:
    """Without a field, unless the name is a finding's and says no more than its place."""
    header = parse_header(name)
    return Header() if header.summary or header.nhanes or header.rest or key_role(name) else header


def _is_exam(name: str) -> bool:
    return _header(name).field in _EXAM


def _sets(table: Table, free: list[Column], kind: str) -> tuple[list[_Set], list[str]]:
    """The sets, those of the exam first, and their labels; none unless a finding stands under several."""
    said = _mentioned(free, kind)
    if not (exam := _of_sites(table, {column: each for column, each in said.items() if _is_exam(each.rest)})):
        return [], []
    labels: dict[Hashable, str] = {}
    for each in exam.values():
        labels.setdefault(_meaning(each.label, kind), each.label)
    sets: dict[Hashable, _Set] = {}
    for column, each in (exam | said).items():
        label, role = labels.get(_meaning(each.label, kind)), key_role(each.rest)
        of_visit = role == "visit" or examiner_rank(each.rest) is not None
        known = of_visit or _header(each.rest).field in _FINDINGS
        if label is not None and (known or (kind != "number" and not role)):
            columns = sets.setdefault(_subject(each.rest), _Set(each.rest, {})).columns
            if columns.setdefault(label, column) is not column:
                return [], []
    # "pd" beside "pd_6mo" is the first of them.
    twins = {key: each for each in free if each not in said and (key := _subject(each.name)) in sets}
    if any(_is_exam(each.name) for each in twins.values()):
        first, counted = "baseline" if kind == "visit" else "1", re.search(r"\d", "".join(labels.values()))
        if _meaning(first, kind) in labels or kind == "number" or not counted:
            return [], []
        labels = {None: first} | labels
    order = in_sequence(list(labels.values()))
    for key, column in twins.items():
        sets[key].columns.setdefault(order[0], column)
    kept = [
        each
        for each in sets.values()
        if len(each.columns) > 1 or _header(each.name).field in _FINDINGS or key_role(each.name)
    ]
    return (kept, order) if any(_is_exam(each.name) and len(each.columns) > 1 for each in kept) else ([], [])


def _mentioned(columns: list[Column], kind: str) -> dict[Column, Mention]:
    """In "pd_16_month_6" the visit is what many columns share."""
    found = {column: own for column in columns if (own := mentions(column.name, kind))}
    counts = Counter(plain(each.label) for own in found.values() for each in own)
    return {
        column: max(reversed(own), key=lambda each: (each.sure, counts[plain(each.label)]))
        for column, own in found.items()
    }


def _meaning(label: str, kind: str) -> Hashable:
    """The same for "6mo" and "6 months", or for "BL" and "baseline"."""
    name = visit_name(label)
    return name if kind == "visit" and name.years is not None else plain(label)


def _subject(name: str) -> Hashable:
    header = _header(name)
    return header._replace(loose="") if header.field in _FINDINGS else plain(name)


def _of_sites(table: Table, said: dict[Column, Mention]) -> dict[Column, Mention]:
    """The findings that keep their tooth; none if their labels, such as "m3", may be their sites."""
    if not said:
        return {}
    headers = {column: _header(each.rest) for column, each in said.items()}
    teeth, sites = named(table.columns, "tooth"), named(table.columns, "site")
    numbered = len({each.numbers for each in headers.values()} - {()}) >= _FEWEST_TEETH

    def has_tooth(header: Header, sure: bool) -> bool:
        return bool(teeth or (header.numbers and numbered) or (sure and (sites or header.site)))

    said = {column: each for column, each in said.items() if has_tooth(headers[column], each.sure)}
    # With one value for each patient, "bop_baseline" and "bop_6mo" are shares of the mouth.
    if not any(
        headers[each].site or headers[each].numbers or _varies(table, each) is not False for each in said
    ):
        return {}
    names = {each.site for each in headers.values()} | {
        t for each in sites for t in each.labelled().values[:12]
    }
    sited = len({site_code(each) or each for each in names if site_code(each) or each.isdigit()}) > 3
    certain = any(each.sure or re.fullmatch(r"(?i)[a-z]+0|0[a-z]+", each.label) for each in said.values())
    return said if sited or certain else {}


def _varies(table: Table, column: Column) -> bool | None:
    """Whether it differs within a patient; None if no patient is known to have several rows."""
    ids = named(table.columns, "patient")
    if not ids or len(ids[0].values) == len(table):
        return None
    return varies(
        column.rewrite(lambda text: text or "-" * (len(column.values) == 1)),
        ids[0].codes[last_filled(ids[0])],
    )


def _what_numbers_are(table: Table, sets: list[_Set], labels: list[str], record: Record) -> str:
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
        len(each.values) > 1 and _varies(table, each) for each in visits
    )


def _stacked(table: Table, sets: list[_Set], labels: list[str], key: str) -> Table:
    rows, count = len(table), len(labels)
    taken = {column for each in sets for column in each.columns.values()}
    others = [each for each in table.columns if each not in taken]
    limits.check_limit(table.name, rows * count * (len(sets) + len(others)), limits.CELLS, "cells")
    block, absent = np.arange(count).repeat(rows), constant("", "NA", rows)  # a blank may mean "no"
    new = {}
    measured = np.zeros(rows * count, bool)
    for name, columns in sets:
        parts = [columns.get(label, absent) for label in labels]
        first = next(iter(columns.values()))
        new[first] = column = _below(parts, name, block)
        if _is_exam(name):
            measured |= ~column.decode(lambda text: is_blank(text) or is_unmeasured(text), bool)
    whole = replace(table, columns=others).take(np.tile(np.arange(rows), count))
    for old, column in zip(others, whole.columns, strict=True):
        # What is charted once was found at the first visit, but a tooth's state holds where it was measured.
        field, holds = _header(old.name).field, np.ones(len(block), bool)
        if field in (*TOOTH_FIELDS, "status"):
            holds = (block == 0) | measured
        elif field in _FINDINGS or key == key_role(old.name) == "visit":
            holds = block == 0
        new[old] = column if holds.all() else column.overlaid(constant("", "NA", len(block)), ~holds)
    kept = [new[each] for each in table.columns if each in new]
    return replace(whole, columns=[*kept, Column(key, labels, block)])


def _below(parts: list[Column], name: str, block: Ints) -> Column:
    starts = np.cumsum([0, *(len(each.texts) for each in parts)])
    codes = np.concatenate(
        [each.codes.astype(int) + start for each, start in zip(parts, starts, strict=False)]
    )
    texts = [text for each in parts for text in each.texts]
    labels = {code: text for each in parts for code, text in each.value_labels.items()}
    sources = Column("", [each.name or name for each in parts], block.astype(np.min_scalar_type(len(parts))))
    return Column(name, texts, codes, value_labels=labels, sources=sources).compacted()
