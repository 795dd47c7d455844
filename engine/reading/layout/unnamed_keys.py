"""Keys under names that say nothing. They show by telling rows apart that would otherwise be duplicates."""

import re

import numpy as np

from ..common.mapping import Record
from ..tables.table import Column, heads_blocks, last_filled, varies
from ..vocabulary.headers import key_rank, parse_header
from ..vocabulary.nhanes import variables
from ..vocabulary.places import NUMBERINGS, tooth_token
from ..vocabulary.trials import examiner_rank, tells_readings
from ..vocabulary.words import plain
from .contents import Rows, combined, distinct
from .examples import IGNORE, cell_examples, column_examples
from .families import header_of
from .roles import EXAM_FIELDS, Role

_FEWEST_ROWS = 12
_FEWEST_TEETH = 6
_FEWEST_WIDE_COLUMNS = 12
_NONE = "none"
_LIKE_A_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+")


def unnamed_key(rows: Rows, free: list[Column], record: Record) -> tuple[Column, str] | None:
    """One more key and its role, if the table lacks one."""
    headers = [header_of(column) for column in free]
    coded = variables(column.name for column in free)
    unexplained = [
        column
        for column, header in zip(free, headers, strict=True)
        if not header.field
        and (header.rest or not header.site)
        and len(column.values) > 1
        and column.name not in coded
    ]
    by_site = len({header.site for header in headers} - {""}) > 2
    if "tooth" not in rows.keys:
        wide = len(coded) or sum(bool(each.numbers and (each.field or each.site)) for each in headers)
        if wide >= _FEWEST_WIDE_COLUMNS:
            return None if "patient" in rows.keys else _patient(rows, unexplained, record)
        return _tooth(rows, unexplained, record) if by_site or "site" in rows.keys else None
    if len(rows.table) < _FEWEST_ROWS:
        return None
    if "patient" not in rows.keys:
        exams = any(parse_header(each.name).field in (*EXAM_FIELDS, "status") for each in free)
        return _patient(rows, unexplained, record) if exams or by_site or "site" in rows.keys else None
    return _site_or_visit(rows, unexplained, by_site, record)


def reading_keys(rows: Rows, roles: dict[str, Role], record: Record) -> list[Column]:
    """The columns, named for an examiner or a reading, that tell apart rows which have the same keys."""
    table, found = rows.table, []
    named = [
        each
        for each in table.columns
        if tells_readings(each.name)
        and each.name not in record.mapping.columns
        and f"column:{each.name}" not in record.mapping.answers
    ]
    if not named or "patient" not in rows.keys:
        return []
    keys = whole = combined(*rows.keys.values())
    for column in sorted(named, key=lambda each: examiner_rank(each.name) is None):
        if column.name not in roles and (examiner_rank(column.name) is not None or len(column.values) <= 12):
            codes = column.codes[last_filled(column)] if heads_blocks(column) else column.codes
            if distinct(finer := combined(keys, codes)) > distinct(keys):
                found.append(column)
                keys = finer
    # A "session" is the visit, unless a better named one leaves duplicates, or each has several examiners.
    visits = [each for each in table.columns if roles.get(each.name) == Role("visit")]
    sessions = [each for each in visits if each in named]
    better = [each for each in visits if each not in named and key_rank(each.name) == key_rank("visit")]
    if sessions and better and len(better[0].values) > 1:
        rest = (codes for role, codes in rows.keys.items() if role != "visit")
        repeated = distinct(combined(*rest, better[0].codes[last_filled(better[0])])) < distinct(whole)
    else:
        once = combined(*(codes for role, codes in rows.keys.items() if role != "reading"))
        repeated = sessions == visits and distinct(keys) >= 1.9 * distinct(once)
    return found + sessions * repeated


def _completing(rows: Rows, columns: list[Column]) -> list[Column]:
    """Where many rows have the same keys, the columns with which hardly any would."""
    keys = combined(rows.patient, *rows.keys.values())
    if distinct(keys) > 0.7 * len(keys):
        return []
    return [
        each
        for each in columns
        if each.filled.mean() > 0.9 and distinct(combined(keys, each.codes)) >= 0.99 * len(keys)
    ]


def _patient(rows: Rows, columns: list[Column], record: Record) -> tuple[Column, str] | None:
    found = _completing(rows, columns)
    if "tooth" in rows.keys:  # where one value to a row is a row's number
        found = [each for each in found if len(each.values) <= len(rows.table) / 2]
    if not found or "no_patient_column" in record.mapping.answers:
        return None
    # Dates, or 1, 2 and 3, may as well be the visits of one patient.
    values = found[0].values
    like_visits = _LIKE_A_DATE.match(values[0]) or {plain(text) for text in values} <= set("01234")
    plain_case = len(found) == 1 and not like_visits
    return _chosen(rows, "patient", found, plain_case, record)


def _tooth(rows: Rows, columns: list[Column], record: Record) -> tuple[Column, str] | None:
    def holds_teeth(column: Column) -> bool:
        if not _FEWEST_TEETH <= len(column.values) <= 60 or not varies(column, rows.patient):
            return False
        tokens = {tooth_token(text) for text in column.values}
        counts = np.bincount(column.codes[column.filled])
        even = counts.max() <= 2 * np.median(counts[counts > 0])
        like_depths = len(tokens) < 14 and all(each.isdigit() and int(each) < 16 for each in tokens)
        return even and not like_depths and any(tokens <= teeth.keys() for teeth in NUMBERINGS.values())

    found = list(filter(holds_teeth, columns))
    if "patient" in rows.keys and len(found) > 1:
        found = _completing(rows, found) or found
    return _chosen(rows, "tooth", found, len(found) == 1, record) if found else None


def _chosen(
    rows: Rows, role: str, found: list[Column], plain_case: bool, record: Record
) -> tuple[Column, str] | None:
    table, columns = rows.table, {each.name: each for each in found}
    options = {name: f"'{name}'" for name in columns} | {_NONE: "none of these"}
    examples = column_examples(table, columns, f"the {role}")
    text = f"No column of {table.name} is named like the {role}. Which one says which {role} a row is of?"
    first = found[0].name
    name = record.ask(f"{role}_column:{first}", text, options, examples, first if plain_case else None)
    if name == _NONE:
        return None
    record.note(f"{table.name}: the {role} is '{name}'.")
    return columns[name], role


def _site_or_visit(
    rows: Rows, columns: list[Column], by_site: bool, record: Record
) -> tuple[Column, str] | None:
    roles = {"visit": "The visit"} if "visit" not in rows.keys else {}
    if "site" not in rows.keys and not by_site:
        roles = {"site": "The site or surface"} | roles
    few = [each for each in columns if len(each.values) <= 12]
    for column in _completing(rows, few) if roles and few else ():
        roles["reading"] = "The examiner, or a repeated reading"
        text = f"{rows.table.name} has several rows for one tooth, told apart by '{column.name}'. What is it?"
        examples = cell_examples(rows.table, column, lambda cell: {role: f"{role} {cell}" for role in roles})
        return column, record.ask(f"column:{column.name}", text, roles | IGNORE, examples)
    return None
