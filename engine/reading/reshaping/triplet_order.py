"""Which of three values is the mesial one. The answer may depend on the side and on the tooth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Ints
from ..common.mapping import Example, Record
from ..layout.cells import table_cells, table_numbering
from ..layout.numbering import MIRRORED, ON_LEFT
from ..layout.recognition import Layout
from ..layout.roles import FIELDS, Role
from ..tables.table import Column, joined
from ..vocabulary.places import site_code
from ..vocabulary.words import plain
from .arches import steps_along
from .triplets import Triplet

_ORDERS = {
    "DB,B,MB,DL,L,ML": "distal, middle, mesial on every tooth",
    "MB,B,DB,ML,L,DL": "mesial, middle, distal on every tooth",
    MIRRORED: "as on a paper chart, where mesial faces the midline and the order turns there",
    "DB,B,MB,ML,L,DL": "around the tooth: distal first on the buccal side, mesial first on the lingual",
    "MB,B,DB,DL,L,ML": "around the tooth: mesial first on the buccal side, distal first on the lingual",
}
_SEARCHED = 60


def in_order(layout: Layout, triplets: Sequence[Triplet], record: Record) -> Layout:
    """Ask in which order the values stand, and exchange the first and the last where mesial comes first."""
    triplets = [each for each in triplets if layout.roles.get(each.names[0], Role("")).name in FIELDS]
    if not triplets or not (layout.column("tooth") or layout.roles[triplets[0].names[0]].tooth):
        return layout
    table = layout.table
    columns = {column.name: column for column in table.columns}
    turned = dict(zip(triplets, _mesial_first(layout, triplets, record), strict=True))
    text = "The file has three values for a side of a tooth, without their sites. In which order are they?"
    examples = _examples(layout, columns, turned)
    options = {MIRRORED: ""} | _ORDERS if table.title("paper") else _ORDERS  # the likeliest first
    answer = record.ask("triplet_order", text, options, examples)
    record.note(f"The three values of a side are read in this order: {_ORDERS[answer]}.")
    changes = {}
    for triplet, rows in turned.items():
        first, last = columns[triplet.names[0]], columns[triplet.names[2]]
        changes[first] = first.overlaid(last, rows[answer])
        changes[last] = last.overlaid(first, rows[answer])
    return layout.with_columns(changes)


def _mesial_first(layout: Layout, triplets: Sequence[Triplet], record: Record) -> list[dict[str, Bools]]:
    """For each triplet and each answer, the rows whose first value is the mesial one."""
    table, firsts = layout.table, {each.names[0] for each in triplets}
    roles = {
        name: role
        if role.name in ("tooth", "quadrant")
        else Role("ppd" if name in firsts else "ignore", role.tooth)
        for name, role in layout.roles.items()
    }
    probe = replace(layout, roles=roles)
    cells = table_cells(probe, np.zeros(len(table), int), table_numbering(probe, record), record)
    teeth = {each.column.name: np.broadcast_to(each.tooth, len(table)) for each in cells}
    sides = joined([each.labelled() for each in layout.columns("site")]) if layout.column("site") else None
    found = []
    for triplet in triplets:
        lingual = np.full(len(table), (site_code(layout.roles[triplet.names[0]].site) or "").endswith("L"))
        if sides:
            lingual |= sides.decode(lambda text: site_code(text) == "L", bool)
        own = teeth[triplet.names[0]]
        along = ON_LEFT[own] ^ (_backwards(own, table.lines) if table.title("paper") else False)
        found.append(
            {
                order: along if order == MIRRORED else np.where(lingual, order[8] == "M", order[0] == "M")
                for order in _ORDERS
            }
        )
    return found


def _backwards(teeth: Ints, lines: Ints) -> Bools:
    """The teeth of a paper chart that run from the patient's left to right, as 17 to 32 do."""
    steps = np.array(steps_along(teeth.tolist()), float)
    steps[(steps == 0) | (np.diff(lines) != 0)] = np.inf
    before, after = np.append(np.inf, steps), np.append(steps, np.inf)
    return np.asarray(np.where(abs(before) < abs(after), before, after) < 0)


def _examples(
    layout: Layout, columns: dict[str, Column], turned: dict[Triplet, dict[str, Bools]]
) -> tuple[Example, ...]:
    """A cell for each way in which the answers differ: on each side, and in each half of the mouth."""
    table, teeth = layout.table, layout.column("tooth")
    examples: dict[tuple[bool, ...], Example] = {}
    for triplet in sorted(turned, key=lambda each: layout.roles[each.names[0]].name != "ppd"):
        parts = [columns[name] for name in triplet.names]
        values = [part.decode(plain, object) for part in parts]
        rows = np.flatnonzero((values[0] != values[2]) & parts[0].filled & parts[2].filled)[:_SEARCHED]
        for row in rows.tolist():
            mesial_first = tuple(bool(each[row]) for each in turned[triplet].values())
            if mesial_first not in examples:
                ends = parts[0][row], parts[2][row]
                outcomes = {
                    order: f"distal {ends[flag]}, mesial {ends[not flag]}"
                    for order, flag in zip(_ORDERS, mesial_first, strict=True)
                }
                where = table.where(triplet.source, row) + (f", tooth {teeth[row]}" if teeth else "")
                where = where.replace(", column '", ", '") if table.title("paper") else where
                examples[mesial_first] = Example(where, triplet.source[row], outcomes)
        if len(examples) == 4:
            break
    return tuple(examples.values())
