"""Whose each row is: ids are text, and tables join on them."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Ints
from ...errors import InputError
from ...words import counted, listed
from ..common import limits
from ..common.mapping import Example, Record
from ..tables.table import Column, heads_blocks, last_filled
from .recognition import Layout

_WHOLE = re.compile(r"\d+[.,]0+")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def id_column(layout: Layout) -> Column:
    return layout.columns("patient")[0]


def has_findings(layout: Layout, columns: Sequence[Column] | None = None) -> Bools:
    filled = np.zeros(len(layout.table), bool)
    for column in layout.findings if columns is None else columns:
        filled |= column.filled
    return filled


def with_keys_filled(layout: Layout, record: Record) -> Layout:
    """Carry a key down its block of rows, as merged cells leave it. Refuse any other gap."""
    table = layout.table
    keys = layout.columns("patient", "visit", "reading", "tooth")
    if all(len(column.values) == len(column.texts) for column in keys):
        return layout
    needed = has_findings(layout)
    blocks = any(layout.column(role) for role in ("tooth", "site", "measure"))
    changed = {}
    for column in keys:
        gaps = needed & ~column.filled
        if not gaps.any():
            continue
        if blocks and gaps.sum() >= 0.45 * needed.sum() and heads_blocks(column):
            changed[column] = column.take(last_filled(column))
            record.note(f"{table.name}: an empty '{column.name}' repeats the one above it.")
        elif layout.roles[column.name].name not in ("visit", "reading"):
            raise InputError(
                f"{table.where(column, int(np.argmax(gaps)))} is empty, but the row has findings. "
                "Fill it in, or delete the row."
            )
    layout = layout.with_columns(changed)
    known = id_column(layout).filled
    if not known.all():
        record.note(f"{table.name}: {counted(int((~known).sum()), 'row')} without a patient id left out.")
    return layout.with_table(layout.table.keep(known))


def number_patients(layouts: Sequence[Layout], record: Record) -> tuple[tuple[str, ...], list[Ints]]:
    """The ids in order of appearance, and for each table every row's place among them."""
    columns = _zeros_settled([_tidy(layout) for layout in layouts], record)
    places: dict[str, int] = {}
    rows = [column.decode(lambda text: places.setdefault(text, len(places)), np.int32) for column in columns]
    limits.check_limit("The study", len(places), limits.PATIENTS, "patients")
    _check_join(layouts, columns, record)
    return tuple(places), rows


def _tidy(layout: Layout) -> Column:
    column = id_column(layout)
    if all(_WHOLE.fullmatch(text) for text in column.texts):
        return column.rewrite(lambda text: re.split("[.,]", text)[0])
    for text in column.texts if "E+" in "".join(column.texts) else ():
        if _ROUNDED.fullmatch(text):
            raise InputError(
                f"{layout.table.cite(column, text)} is an id that a spreadsheet has rounded. "
                "Format the column as text and export it again."
            )
    return column


def _zeros_settled(columns: list[Column], record: Record) -> list[Column]:
    """Ask when one table writes 007 where another writes 7."""
    sets = [set(column.texts) for column in columns]
    padded = {text.lstrip("0"): text for ids in sets for text in ids if text[0] == "0" and text.isdigit()}
    twins = [short for short, long in padded.items() if any(short in ids and long not in ids for ids in sets)]
    if not twins:
        return columns
    text = (
        f"One table has the patient '{padded[twins[0]]}' and another '{twins[0]}'. Are they the same person?"
    )
    options = {"same": "the same: leading zeros were lost", "different": "different people"}
    outcomes = {"same": "one patient", "different": "two patients"}
    examples = tuple(Example("", f"{padded[short]} and {short}", outcomes) for short in twins[:3])
    if record.ask("leading_zeros", text, options, examples) == "different":
        return columns
    record.note("Ids that differ only in leading zeros are the same patient.")
    return [column.rewrite(lambda text: padded.get(text, text)) for column in columns]


def _check_join(layouts: Sequence[Layout], columns: list[Column], record: Record) -> None:
    examined = {
        text for each, ids in zip(layouts, columns, strict=True) if each.findings for text in ids.texts
    }
    about = [(each, ids) for each, ids in zip(layouts, columns, strict=True) if not each.findings]
    strangers = [(layout, ids) for layout, ids in about if examined.isdisjoint(ids.texts)]
    for layout, ids in strangers:
        message = f"No '{ids.name}' of {layout.table.name} ({listed(ids.texts[:3])}) is an id of the exams"
        if len(strangers) == len(about):
            raise InputError(
                f"{message} ({listed(sorted(examined)[:3])}). Give both the same ids, or leave the table out."
            )
        record.note(f"{message}.")
    described = {text for _, ids in about for text in ids.texts}
    if about and examined - described:
        record.note(
            f"No row of patient details was found for {counted(len(examined - described), 'patient')}."
        )
