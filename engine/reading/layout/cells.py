"""Every shape of table as one thing: columns of cells, each cell with its patient, tooth and site."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...mouth.sites import SITE_NAMES
from ...mouth.teeth import tooth_label, tooth_name
from ...words import listed
from ..common.mapping import Record
from ..tables.table import Column, Table, joined
from ..vocabulary.headers import parse_header, squeezed
from ..vocabulary.nhanes import code_of, possible_variable
from ..vocabulary.places import DENTITIONS, NUMBERINGS, is_tooth, listed_sites, quadrant_code
from ..vocabulary.words import YES_NO, plain
from .keys import measure_field, share
from .numbering import as_primary, choose_numbering, fitting_numberings, tooth_number
from .recognition import Layout
from .roles import CHART_FIELDS, EVERY_SITE, EXAM_ROLES, LISTED_SITES, SURFACE_FIELDS


@dataclass(frozen=True, eq=False)
class Cells:
    """A column of findings."""

    table: Table
    column: Column
    field: str  # a role's name, an NHANES suffix such as "LA", or an Open Dental measure
    patient: Ints  # by row
    tooth: Ints | int  # the engine's number, by row or for all rows; 0 where there is none to use
    site: Column | str  # as the file names it

    def cite(self, text: str) -> str:
        return self.table.cite(self.column, text)

    def meaning(self, topic: str, text: str, fault: str, options: dict[str, str], record: Record) -> str:
        """Ask what one of the column's texts stands for."""
        return record.meaning(topic, text, self.cite(text), fault, options)


def table_cells(layout: Layout, patient: Ints, numbering: str, record: Record) -> list[Cells]:
    layout = _with_whole_teeth(layout)
    measure = layout.column("measure")
    if measure is None:
        return list(_cells(layout, EXAM_ROLES, patient, numbering, "", record))
    measure = measure.labelled()
    cells: list[Cells] = []
    fields = {text: measure_field(measure, text) for text in measure.values}
    for text, field in fields.items():
        if field is not None and field not in CHART_FIELDS:
            rows = np.flatnonzero(measure.codes == measure.texts.index(text))
            part = layout.with_table(layout.table.take(rows))
            cells += _cells(part, EXAM_ROLES, patient[rows], numbering, field, record)
    if unused := [text for text, field in fields.items() if field is None]:
        record.note(f"{layout.table.name}: rows whose '{measure.name}' is {listed(unused)} are not used.")
    return cells


def chart_cells(layout: Layout, patient: Ints, numbering: str | None, record: Record) -> list[Cells]:
    """The cells of `CHART_FIELDS`. A table without exams has no `numbering` yet."""
    measure = layout.column("measure")
    if measure is None and not layout.columns(*CHART_FIELDS):
        return []
    cells: list[Cells] = []
    for field, name in CHART_FIELDS.items():
        parts: list[tuple[Ints | slice, tuple[str, ...]]] = [(slice(None), (field,))]
        if measure is not None:
            measure = measure.labelled()
            rows = np.flatnonzero(measure.decode(partial(measure_field, measure), object) == field)
            own_rows_only = squeezed(measure.name) == "sequencetype"
            parts = [(rows, ("value", field))] if own_rows_only else [*parts, (rows, ("value",))]
        with record.optional(name):
            for kept, roles in parts:
                if layout.columns(*roles) and len(patient[kept]):
                    system = numbering or table_numbering(layout, record)
                    part = layout.with_table(_with_whole_teeth(layout).table.take(kept))
                    cells += list(_cells(part, roles, patient[kept], system, field, record))
    return cells


def place_cells(layout: Layout, patient: Ints, numbering: str, record: Record) -> list[Cells]:
    """The cells of the columns that are no finding, in a table with teeth."""
    return list(_cells(_with_whole_teeth(layout), ("place",), patient, numbering, "", record))


def _cells(
    layout: Layout, roles: Sequence[str], patient: Ints, numbering: str, measure: str, record: Record
) -> Iterator[Cells]:
    table, teeth, sites = layout.table, layout.column("tooth"), layout.columns("site")
    row_site = joined([column.labelled() for column in sites]) if sites else ""
    row_tooth: Ints | int = 0
    if teeth is not None:
        row_tooth = teeth.decode(
            lambda text: tooth_number(text, numbering, lambda _: table.cite(teeth, text), record), int
        )
        layout, row_tooth = _in_dentitions(layout, row_tooth, record)
    for column in layout.columns(*roles):
        role = layout.roles[column.name]
        field, tooth = measure if role.name == "value" else role.name, row_tooth
        if role.name == "nhanes":
            field = (possible_variable(column.name) or parse_header(column.name)).field or ""
            if max(map(len, column.texts), default=0) > 3:
                column = column.rewrite(partial(code_of, field))
        if role.tooth:
            where = f"{table.name}, column '{column.name}': '{role.tooth}'"
            system = "universal" if role.name == "nhanes" else numbering
            tooth = tooth_number(role.tooth, system, lambda _, where=where: where, record)  # type: ignore[misc]
        site = role.site or row_site
        if role.site and isinstance(row_site, Column):  # a row per side, and a column per end
            site = row_site.rewrite(partial("{1} {0}".format, role.site))
        if role.site in (EVERY_SITE, LISTED_SITES):
            for code in SITE_NAMES:
                cells = column if role.site == EVERY_SITE else column.rewrite(partial(_is_listed, code))
                yield Cells(table, cells, field, patient, tooth, code)
        else:
            yield Cells(table, column, field, patient, tooth, site)


def _in_dentitions(layout: Layout, teeth: Ints, record: Record) -> tuple[Layout, Ints]:
    """With the primary tooth on each row that a dentition column, or a caries exam's status, calls so."""
    table, column = layout.table, layout.column("dentition")
    if column is not None:
        column, options = column.labelled(), {kind: f"a {kind} tooth" for kind in ("primary", "permanent")}
        fault = "is not a known dentition"
        kinds = {
            text: DENTITIONS.get(plain(text))
            or record.meaning("dentition", text, table.cite(column, text), fault, options)
            for text in column.values
        }
    elif layout.columns(*SURFACE_FIELDS) and (column := layout.column("tooth_status")):
        kinds = {text: "primary" for text in column.values if DENTITIONS.get(plain(text)) == "primary"}
        layout = layout.with_columns(
            {column: column.rewrite(lambda text: "present" if text in kinds else text)}
        )
    else:
        return layout, teeth
    rows = column.decode(lambda text: kinds.get(text) == "primary", bool) & (teeth > 0)
    teeth = np.where(rows, as_primary(teeth[rows])[teeth], teeth)
    if (molars := rows & (teeth <= 32)).any():
        row = int(np.argmax(molars))
        raise InputError(
            f"{table.where(column, row)}: '{column[row]}' is said of the {tooth_name(int(teeth[row]))}, "
            "in whose place no primary tooth stands. Correct the tooth or its dentition."
        )
    return layout, teeth


def _is_listed(code: str, text: str) -> str:
    """A list of sites as yes or no for one of them. What is no such list stays, to be asked about."""
    if sites := listed_sites(text):
        return str(int(code in sites))
    return "0" if plain(text) in ("", "-", "–") or YES_NO.get(plain(text)) == "no" else text


def _with_whole_teeth(layout: Layout) -> Layout:
    """Put a tooth's label in place of its code, and its quadrant before its position."""
    old, parts = layout.column("tooth"), layout.columns("quadrant")
    if old is None:
        return layout
    teeth = old.labelled(is_tooth)
    if parts and share(teeth, lambda text: plain(text) in tuple("12345678abcde")) > 0.9:
        quadrant = joined([part.labelled() for part in parts])
        quadrant = quadrant.rewrite(lambda text: quadrant_code(text) or f"{text} /")
        teeth = replace(joined([quadrant, teeth.rewrite(plain)]), name=old.name)
        teeth = teeth.rewrite(_in_primary_quadrant)
    return layout.with_columns({old: teeth})


def _in_primary_quadrant(text: str) -> str:
    """Palmer's name for a position in one of FDI's quadrants 5 to 8."""
    tooth = NUMBERINGS["fdi"].get(text.replace(" / ", ""), 0)
    return tooth_label(tooth, "palmer") if tooth > 32 else text


def table_numbering(layout: Layout, record: Record) -> str:
    layout = _with_whole_teeth(layout)
    teeth = layout.column("tooth")
    columns = layout.findings or layout.columns(*CHART_FIELDS)
    roles = [layout.roles[column.name] for column in columns]
    own = [role.tooth for role in roles if role.tooth and role.name != "nhanes"]
    counts = Counter(own)
    if teeth is not None:
        counts.update(dict(zip(teeth.texts, np.bincount(teeth.codes).tolist(), strict=False)))
    if not counts:
        return "universal"
    hint = f"{teeth.name} {teeth.label}" if teeth else columns[-1].name
    hint = "universal" if hint.lower().startswith("inttooth") else hint
    return choose_numbering(layout.table.name, fitting_numberings(counts, hint), list(counts), record)
