"""A sheet as one or more tables: a header with its rows, and the titles above and between them."""

import re

import numpy as np

from ...arrays import Bools, Ints
from ..common.mapping import Record
from ..tables.header import SEARCHED_ROWS, find_header, under_header
from ..tables.table import Column, Table
from ..vocabulary.headers import key_role, parse_header
from ..vocabulary.places import is_place, is_tooth
from ..vocabulary.words import number
from .paper import paper_chart
from .titles import is_labelled, title_facts, with_titles

_MOST_TITLE_CELLS = 12


def sheet_tables(grid: Table, record: Record) -> list[Table]:
    """The tables in a grid of cells: one for each header that it has."""
    if grid.named or not len(grid):
        return [with_titles(grid, [{}], np.zeros(len(grid), np.uint8))]
    top = grid.rows(slice(SEARCHED_ROWS))
    if grid.name not in record.mapping.skip and (chart := paper_chart(grid, top, record)):
        return [chart]
    first, last, names = find_header(_without_form(top), record)
    said = [title_facts([*grid.preamble, *top[:first]])]
    body = grid.take(slice(last + 1, None))
    if not len(body) or not any(key_role(name) == "tooth" or parse_header(name).field for name in names):
        return [under_header(body, names, record)]
    header, tiers = top[first : last + 1], last - first + 1
    starts = _header_starts(body, header)
    heading = np.zeros(len(body), bool)
    heading[(np.array(starts, int)[:, None] + np.arange(tiers)).ravel()] = True
    titles = _title_rows(body, names, starts, heading)
    kept = np.ones(len(body), bool)
    kept[titles] = False
    # Titles with the same count of data rows above them stand together.
    data_above = (kept & ~heading & (body.filled_cells > 0)).cumsum()[titles]
    block = np.zeros(len(body), np.int32)
    for run in np.split(titles, np.flatnonzero(np.diff(data_above)) + 1):
        if len(run):
            block[run[0]] = 1
            said.append(title_facts(body.rows(run)))
    body = with_titles(body, said, block.cumsum())
    # Blocks with the same header make one table, however far apart they stand.
    headers = {_folded(header): names}
    kind = np.zeros(len(body), np.int32)
    for start in starts:
        rows = body.rows(slice(start, start + tiers))
        if _folded(rows) not in headers:
            headers[_folded(rows)] = find_header(rows, record)[2]
        kind[start:] = list(headers).index(_folded(rows))
    if len(titles) or len(headers) > 1 or tiers > 1:  # else they are page breaks, and go with a note
        kept &= ~heading
    return [
        under_header(body.keep(kept & (kind == at)), each, record) for at, each in enumerate(headers.values())
    ]


def _folded(rows: list[list[str]]) -> tuple[str, ...]:
    return tuple(cell.casefold() for row in rows for cell in row)


def _without_form(top: list[list[str]]) -> list[list[str]]:
    """A title such as "Patient | K01 | Date | 2024-01-31" must not pass for the header below it."""
    for index, row in enumerate(top):
        if any(key_role(cell) == "tooth" for cell in row[:20]):
            return [[""] * len(row) if _is_form(each) else each for each in top[:index]] + top[index:]
    return top


def _is_form(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    measures = any(parse_header(cell).field for cell in cells[1:_MOST_TITLE_CELLS])
    return len(cells) <= _MOST_TITLE_CELLS and not measures and is_labelled(cells)


def _header_starts(body: Table, header: list[list[str]]) -> list[int]:
    """The rows at which a header starts anew: the name of its tooth column, or of another key, recurs."""
    keys = [
        (tier, at) for tier, row in enumerate(header) for at, cell in enumerate(row[:20]) if key_role(cell)
    ]
    if not keys:
        return []
    tier, at = min(keys, key=lambda key: key_role(header[key[0]][key[1]]) != "tooth")
    column, name = body.columns[at], header[tier][at]
    spellings = [
        code
        for code, text in enumerate(column.texts)
        if len(text) == len(name) and text.lower() == name.lower()
    ]
    if not spellings:
        return []
    starts = np.flatnonzero(np.isin(column.codes, spellings)) - tier
    starts = starts[(starts >= 0) & (starts + len(header) <= len(body))]
    return [start for start in starts.tolist() if not _is_form(body.rows(slice(start, start + 1))[0])]


def _title_rows(body: Table, names: list[str], starts: list[int], heading: Bools) -> Ints:
    """The rows among the data that are titles, in order."""
    cells = body.filled_cells
    roles = [key_role(name) for name in names]
    teeth = body.columns[roles.index("tooth")] if "tooth" in roles else None
    has_tooth = np.zeros(len(body), bool) if teeth is None else teeth.decode(is_tooth, bool)
    unlike_data = (cells > 0) & ~heading & (cells == 1 if teeth is None else ~has_tooth)
    if "site" in roles:  # a tooth may be written on the first of its rows alone
        sites = body.columns[roles.index("site")]
        unlike_data &= ~sites.decode(is_place, bool)
    titles: set[int] = set()
    for start in starts:
        row = start - 1
        while row >= 0 and not heading[row]:
            if cells[row] == 1 and has_tooth[row] and not titles & set(range(row, start)):
                # A lone number is the last tooth of the block above, or else the id of the next patient.
                assert teeth is not None
                if (teeth.codes == teeth.codes[row]).sum() == 1 and len(starts) > 1:
                    titles.add(row)
                break
            if cells[row] and not (unlike_data[row] and _is_brief(body.rows(slice(row, row + 1))[0])):
                break
            titles |= {row} if cells[row] else set()
            row -= 1
    # Without a header below it, a title must say what it is. A lone cell may also be a key without values.
    lone = unlike_data & (cells == 1)
    for column, role in zip(body.columns[:3], roles, strict=False):
        if role in ("site", "visit", "measure"):
            lone &= ~column.filled | column.decode(lambda text: is_labelled([text]), bool)
        elif role == "patient":
            lone &= ~column.filled | (False if not lone.any() else column.decode(_is_no_id, bool))
    if teeth is not None and (several := unlike_data & (cells > 1) & (cells <= _MOST_TITLE_CELLS)).any():
        labels = [each.decode(_is_label, bool) for each in body.columns[:2] if len(each.texts) < 5000]
        lone |= several & np.any([np.zeros(len(body), bool), *labels], axis=0)
    rows = np.flatnonzero(lone).tolist()
    titles |= {row for row, own in zip(rows, body.rows(np.array(rows, int)), strict=True) if _tells(own)}
    if teeth is not None and "patient" not in roles:
        titles |= _between_mouths(teeth, has_tooth, rows)
    return np.array(sorted(titles), int)


def _between_mouths(teeth: Column, has_tooth: Bools, lone: list[int]) -> set[int]:
    """The lone cells after which the teeth start again, and then also the one above the first tooth."""
    data = np.flatnonzero(has_tooth)
    following = {row: data.searchsorted(row) for row in lone if len(data) and row < data[-1]}
    starts = {row for row, at in following.items() if at and teeth.codes[data[at]] == teeth.codes[data[0]]}
    return starts and starts | {row for row, at in following.items() if not at}


def _is_brief(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) == 1 or _is_label(cells[0]) or all(number(cell) is None for cell in cells)


def _is_label(text: str) -> bool:
    return bool(re.search(r"[^\d\s] ?:", text)) or key_role(text) in ("patient", "visit")


def _is_no_id(text: str) -> bool:
    if " " in text:
        return "patient" not in title_facts([[text]])
    return len(text) > 5 and not text[-1].isdigit()


def _tells(row: list[str]) -> bool:
    facts = title_facts([row])
    return "patient" in facts or ("name" not in facts and bool(facts.keys() - {"title"}))
