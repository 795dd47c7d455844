"""Which columns say the same of different visits, examiners or readings, as "pd_baseline" and "pd_6mo" do."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..layout.keys import named
from ..layout.roles import CHART_FIELDS, SITE_FIELDS, SURFACE_FIELDS, TOOTH_FIELDS
from ..tables.table import Column, Table, last_filled, varies
from ..vocabulary.headers import Header, key_role, parse_header
from ..vocabulary.places import site_code
from ..vocabulary.times import in_sequence, visit_name
from ..vocabulary.trials import Mention, examiner_rank, mentions
from ..vocabulary.words import plain

EXAM = {*SITE_FIELDS, *SURFACE_FIELDS, "status"}
FINDINGS = {*EXAM, *TOOTH_FIELDS, *CHART_FIELDS}
_FEWEST_TEETH = 5  # fewer numbers may be quadrants


class ColumnSet(NamedTuple):
    name: str
    columns: dict[str, Column]  # by the label of the visit
    leads: bool  # whether it is of what the table is mainly about


def column_sets(
    table: Table, free: list[Column], others: Sequence[Table], kind: str
) -> tuple[list[ColumnSet], list[str]]:
    """The sets, those that lead first, and their labels in order; none unless a finding has several."""
    said = _mentioned(free, kind)
    if not (leading := _leading(table, said)):
        return [], []
    labels: dict[Hashable, str] = {}
    for each in leading.values():
        labels.setdefault(_meaning(each.label, kind), each.label)
    sets: dict[Hashable, ColumnSet] = {}
    for column, each in (leading | said).items():
        label, role = labels.get(_meaning(each.label, kind)), key_role(each.rest)
        known = (
            role == "visit" or examiner_rank(each.rest) is not None or finding(each.rest).field in FINDINGS
        )
        if label is not None and (known or column in leading or (kind != "number" and not role)):
            columns = sets.setdefault(
                _subject(each.rest), ColumnSet(each.rest, {}, column in leading)
            ).columns
            if columns.setdefault(label, column) is not column:
                return [], []
    # "pd" beside "pd_6mo" is the first of them.
    twins = {key: each for each in free if each not in said and (key := _subject(each.name)) in sets}
    if any(sets[key].leads for key in twins):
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
        if len(each.columns) > 1 or each.leads or finding(each.name).field in FINDINGS or key_role(each.name)
    ]
    if any(each.leads and len(each.columns) > 1 for each in kept):
        return kept, order
    # A table of one visit says which it is where another table names a different one.
    alone = kind != "number" and not table.title("visit") and not named(table.columns, "visit")
    elsewhere = (
        _meaning(each.label, kind)
        for other in others
        if alone and other.name != table.name
        for each in _leading(other, _mentioned(other.columns, kind)).values()
    )
    return (kept, order) if len(order) == 1 and any(each not in labels for each in elsewhere) else ([], [])


def finding(name: str) -> Header:
    """Its field is "other" unless the name says no more than a finding, its place and who read it."""
    header = parse_header(name)
    if header.rest and (inner := mentions(name, "examiner") or mentions(name, "reading")):
        return finding(inner[0].rest)._replace(rest=inner[0].label)
    return Header("other") if header.summary or header.nhanes or header.rest or key_role(name) else header


def varies_in_patient(table: Table, column: Column) -> bool | None:
    """None if no patient is known to have several rows."""
    ids = named(table.columns, "patient")
    if not ids or len(ids[0].values) == len(table):
        return None
    marked = column.rewrite(lambda text: text or "-") if len(column.values) == 1 else column
    return varies(marked, ids[0].codes[last_filled(ids[0])])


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
    header = finding(name)
    return header._replace(loose="") if header.field in FINDINGS else plain(name)


def _leading(table: Table, said: dict[Column, Mention]) -> dict[Column, Mention]:
    """The columns of the exam; without one, of the rest of the chart, or the values of rows' measures."""
    headers = {column: finding(each.rest) for column, each in said.items()}
    if not headers:
        return {}
    unnamed = {finding(each.name).field for each in table.columns if each not in said}
    present = {each.field for each in headers.values()} | unnamed
    fields: set[str | None] = {*EXAM} if present & (EXAM - {"status"}) else {"status", *CHART_FIELDS}
    if named(table.columns, "measure") or table.title("measure"):
        fields.add(None)
    teeth, sites = named(table.columns, "tooth"), named(table.columns, "site")
    headers = {column: each for column, each in headers.items() if each.field in fields}
    numbered = len({each.numbers for each in headers.values()} - {()}) >= _FEWEST_TEETH
    headers = {
        column: each
        for column, each in headers.items()
        if teeth or (each.numbers and numbered) or (said[column].sure and (sites or each.site))
    }
    # Beside a plain "pd", "bop_baseline" and "bop_6mo" may be a patient's shares.
    placed = (
        own.site or own.numbers or varies_in_patient(table, each) is not False
        for each, own in headers.items()
    )
    if unnamed & EXAM and not any(placed):
        return {}
    # "m3" and "v1" are visits only where something else gives the site.
    names = {each.site for each in headers.values()}.union(*(each.labelled().values[:12] for each in sites))
    sited = len({site_code(each) or each for each in names if site_code(each) or each.isdigit()}) > 3
    leading = {column: said[column] for column in headers}
    certain = any(each.sure or re.fullmatch(r"(?i)[a-z]+0|0[a-z]+", each.label) for each in leading.values())
    return leading if sited or certain else {}
