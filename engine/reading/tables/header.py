"""Finding the header among title rows, and clearing away the rows that hold no data."""

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...words import counted
from ..common.mapping import Record
from ..vocabulary.headers import key_role, parse_header
from ..vocabulary.places import is_tooth
from ..vocabulary.times import SHORT_VISIT, WORDED_VISIT
from ..vocabulary.words import number
from .table import Table, with_names

SEARCHED_ROWS = 30
_MOST_TIERS = 3
_FEWEST_TEETH = 10
_UNIT = re.compile(r"[(\[]?(mm|years?|yrs?|%|kg/m.|0/1|y/n|yes/no|fdi|universal|-)?[)\]]?", re.IGNORECASE)
_TOTALS = re.compile(r"(grand )?totals?:?|mean|average|sum|median|sd|#\s.*", re.IGNORECASE)


def under_header(body: Table, names: list[str], record: Record) -> Table:
    """The rows below a header with their columns named, and without blank rows, totals and footnotes."""
    named = with_names(body.columns, names)
    columns = [each for each, name in zip(named, names, strict=True) if name or each.values]
    table = replace(body, columns=columns, named=True)
    return _without_clutter(table, record) if columns and len(table) else replace(table, lines=body.lines[:0])


def find_header(rows: list[list[str]], record: Record) -> tuple[int, int, list[str]]:
    """The header's first and last row, and the names. Rows of merged cells become part of the names."""
    top, best, best_score = 0, (0, rows[0]), -1.0
    for last, row in enumerate(rows):
        names = row
        for first in range(last, max(last - _MOST_TIERS, -1), -1):
            if first < last:
                is_data = first > best[0] + 1 and number(rows[first][0]) is not None
                if not _needs_tier(names) or not any(rows[first]) or is_data:
                    break
                names = [
                    f"{top} {name}".strip()
                    for top, name in zip(_broadcast(rows, first, last), names, strict=True)
                ]
            score = _score(names, record)
            if score > best_score and (first <= best[0] or best_score < 3 or score > 2 * best_score):
                top, best, best_score = first, (last, names), score
    return top, *best


def _needs_tier(names: list[str]) -> bool:
    """Whether these are the lower names of a header: repeated, or blank under a merged cell."""
    words = [name for name in names if name]
    mostly_text = sum(bool(_kind(name) or _is_visit(name)) for name in words) > len(words) / 2
    return mostly_text and len(set(words)) < len(names)


def _broadcast(rows: list[list[str]], tier: int, last: int) -> list[str]:
    """A merged cell stands over the columns to its right, as far as they are sites, teeth or measures."""
    tops, current = [], ""
    for index, cell in enumerate(rows[tier]):
        below = rows[last][index]
        # What stands under every visit is of that visit, be it a date.
        of_visit = _is_visit(cell or current) and bool(below) and rows[last].count(below) > 1
        of_visit &= key_role(below) in (None, "visit")
        current = cell or (current if _kind(below) == "value" or of_visit or _is_visit(below) else "")
        tops.append("" if _kind(below) == "key" and not of_visit else current)
    return tops


@lru_cache(maxsize=1 << 15)
def _is_visit(name: str) -> bool:
    return bool(re.fullmatch(f"{WORDED_VISIT}|{SHORT_VISIT}", name, re.IGNORECASE))


@lru_cache(maxsize=1 << 15)
def _kind(name: str) -> str:
    if key_role(name):
        return "key"
    header = parse_header(name)
    return "value" if header.field or (header.site and not header.rest) else ""


def _names_tooth(name: str) -> bool:
    return is_tooth(name) or (number(name) is None and any(map(is_tooth, parse_header(name).numbers[:1])))


def _score(names: list[str], record: Record) -> float:
    """Recognised names count most. Among rows without any, the fullest row of words wins."""
    distinct = set(names) - {""}
    if len(distinct) < 2:
        return 0
    kinds = Counter("key" if name in record.mapping.columns else _kind(name) for name in distinct)
    words = sum(number(name) is None for name in distinct)
    if not kinds["key"] and kinds["value"] < 3 and words < len(distinct):
        kinds["value"] = 0  # a row of data, with a site or a status among its numbers
    teeth = sum(not _kind(name) and _names_tooth(name) for name in distinct)
    if teeth >= _FEWEST_TEETH and len(distinct) > 0.9 * len(names):  # a survey with a column for each tooth
        kinds["value"] += teeth
    return 3 * kinds["key"] + kinds["value"] + words / (len(names) + 1)


def _without_clutter(table: Table, record: Record) -> Table:
    cells = table.filled_cells
    echoes = np.zeros(len(table), dtype=np.int16)
    for column in table.columns:
        if column.name in column.texts and number(column.name) is None:
            echoes += column.codes == column.texts.index(column.name)
    first = table.columns[0]
    spaced = first.decode(lambda text: " " in text, bool)
    spaced_ids = np.mean(spaced[cells > 1].tolist() or [0]) > 0.5
    remark = (cells == 1) & spaced & (len(table.columns) > 2 and not spaced_ids)
    remark |= (cells == 1) & ~first.decode(lambda text: any(map(str.isalnum, text)) or not text, bool)
    clutter = remark | (echoes > len(table.columns) / 2)
    clutter[0] |= all(_UNIT.fullmatch(column[0]) for column in table.columns) and cells[0] > 0
    if key_role(first.name) == "patient":
        clutter |= first.decode(lambda text: bool(_TOTALS.fullmatch(text)), bool)
    if clutter.any():
        record.note(
            f"{table.name}: {counted(int(clutter.sum()), 'row')} left out as totals, units, remarks or "
            f"repeated headers, first row {table.lines[clutter][0]}."
        )
    return table.keep((cells > 0) & ~clutter)
