"""Whose exam a table holds, and of which visit or side, where only its name or its titles say so."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...words import listed
from ..common.mapping import Example, Record
from ..layout.keys import measure_field
from ..layout.patients import has_findings
from ..layout.recognition import Layout
from ..layout.roles import FIELDS, SITE_FIELDS, TOOTH_FIELDS, Role
from ..tables.table import Column, Table, constant, last_filled
from ..vocabulary.places import is_place, site_code
from ..vocabulary.words import plain
from .derived import exchanged, heading
from .titles import file_and_sheet, file_stem, name_facts

_WHOSE = {
    "patient": "each names a patient",
    "visit": "each names a visit, and all are of one patient",
    "part": "all are of one patient, and name a part of the chart or a visit",
}
_REPEATED = {
    "visit": "visits, in the order of their numbers or else of the file",
    "examiner": "examiners, who read the same visit",
    "reading": "repeated readings of the same visit",
    "same": "the same exam twice",
}
_TOLD_APART = "Visits are told apart by the names of their sheets or files, or by their titles."
# "K01" and "P1", but no year, no sheet's number and nothing that may count visits or weeks.
_LIKE_AN_ID = re.compile(
    r"(?!sheet|tab|\D*(19|20)\d\d$|([tvmwdy]|fu|wk|mo|tag|dia|jour|)[-_ ]?\d\d$)"
    r"([a-z]{0,4}[-_ ]?\d{2,}|p(a?t)?[-_ ]?\d+)",
    re.IGNORECASE,
)


def with_place(table: Table, record: Record) -> Table:
    """Add the side or the measure that titles give, if the table's own columns leave it open."""
    place, measure = table.title("place"), table.title("measure")
    if place is None and measure is None:
        return table
    headers = {column: heading(column, record) for column in table.columns}
    fields = {each.field for each in headers.values()}
    if "tooth" not in fields and sum(bool(each.numbers) for each in headers.values()) < 4:
        return table
    sites = {each.site for each in headers.values()} - {""}
    sites |= {text for column, each in headers.items() if each.field == "site" for text in column.values[:50]}
    added = []
    if place is not None and place.filled.all():
        ends_only = all(
            site_code(site) in ("D", "M") or plain(site) in ("mid", "middle", "central") for site in sites
        )
        sides = all(site_code(text) in ("B", "L") for text in place.texts)
        named = all(map(is_place, place.texts))
        if (sides and ends_only) or (named and not sites):
            added.append(replace(place, name="Site" if "site" not in fields else "Side"))
    unnamed = not fields & {*FIELDS, "measure", "status"} and bool(sites or added)
    probing = measure and any(measure_field(measure, each) in SITE_FIELDS for each in measure.texts)
    if measure and probing and measure.filled.all() and unnamed and "measure" not in name_facts(table.name):
        added.append(replace(measure, name="Measure"))  # that of a sheet's name is found by `layout`
    for column in added:
        record.note(
            f"The {column.name.lower()} is taken from a sheet's name or a title, such as '{column[0]}'."
        )
    first = table.columns[0]
    return exchanged(table, {first: [first, *added]}) if added else table


def with_occasions(layouts: Sequence[Layout], record: Record) -> list[Layout]:
    """Add the patient and then the visit to the exams that lack them."""
    exams = [each for each in layouts if each.columns(*FIELDS)]
    files: dict[str, list[Layout]] = {}
    for layout in exams:
        one_mouth = layout.columns("tooth", "site", "measure") or len(layout.table) == 1
        if one_mouth and not layout.column("patient"):
            files.setdefault(file_and_sheet(layout.table.name)[0], []).append(layout)
    changed = {each.table.name: each for each in layouts}
    for group in files.values():
        changed |= {each.table.name: each for each in _with_patients(group, len(exams) == 1, record)}
    undated = [changed[each.table.name] for each in exams]
    undated = [each for each in undated if each.column("patient") and not each.column("visit")]
    changed |= {each.table.name: each for each in _with_visits(undated, record)}
    return list(changed.values())


def _added(layout: Layout, column: Column, name: str, role: str) -> Layout:
    last = layout.table.columns[-1]
    table = exchanged(layout.table, {last: [last, replace(column, name=name)]})
    return Layout(table, layout.roles | {table.columns[-1].name: Role(role)})


def _said(layout: Layout, *keys: str) -> Column:
    """For each row, the first of these facts that its titles give."""
    found = constant("", "", len(layout.table))
    for column in filter(None, map(layout.table.title, keys)):
        found = found.overlaid(column, ~found.filled)
    return found


def _texts(layouts: Sequence[Layout], *keys: str) -> list[str]:
    return list(dict.fromkeys(text for each in layouts for text in _said(each, *keys).values))


def _with_patients(group: list[Layout], alone: bool, record: Record) -> list[Layout]:
    """The tables of one file that have no id. Those left out here are asked about one by one."""
    stated = record.mapping.answers.get("no_patient_column", "").casefold()
    if stated == "each_row":
        return []
    confirmed = stated == "one_patient"
    if confirmed and "titles" not in record.mapping.answers:
        group = [each for each in group if any(len(title.texts) > 1 for title in each.table.titles)]
    labelled = [each for each in group if _said(each, "patient").filled.all()]
    found = [_with_patient(each, _said(each, "patient"), record) for each in labelled]
    group = [each for each in group if each not in labelled]
    titles, names = _texts(group, "title"), _texts(group, "patient", "name")
    if len(titles) < 2:
        paper = [each for each in group if alone and each.table.title("paper")]
        return found + [_as_one_patient(each, [], record) for each in paper]
    default: str | None = "part"
    if len(names) > 1 or confirmed:
        codes = set(names) <= set(_texts(group, "visit"))
        default = "patient" if confirmed or (all(map(_LIKE_AN_ID.fullmatch, names)) and not codes) else None
    file = file_and_sheet(group[0].table.name)[0]
    text = f"{file} has no patient id, and its sheets or titles are {listed(titles)}. What do they name?"
    examples = tuple(
        Example(file, name, {"patient": f"patient {name}", "visit": f"visit {name}", "part": "no id"})
        for name in (names if len(names) > 1 else titles)[:3]
    )
    answer = record.ask("titles", text, _WHOSE, examples, default)
    for layout in group:
        if answer == "patient":
            ids = _said(layout, "patient", "name", "title") if len(names) > 1 else _said(layout, "title")
            found.append(_with_patient(layout, ids, record))
            continue
        layout = _as_one_patient(layout, names, record)
        found.append(
            _added(layout, _said(layout, "title"), "Visit", "visit") if answer == "visit" else layout
        )
    return found


def _with_patient(layout: Layout, ids: Column, record: Record) -> Layout:
    record.note("Where a table has no patient id, it is taken from the sheet's name or the title above it.")
    layout = _added(layout, ids, "Patient", "patient")
    for detail in layout.table.titles:
        if detail.name.endswith(":") and detail.name[:-1] not in layout.roles:
            layout = _added(layout, detail, detail.name[:-1], "covariate")
    return layout


def _as_one_patient(layout: Layout, names: list[str], record: Record) -> Layout:
    name = names[0] if len(names) == 1 else file_stem(layout.table.name)
    record.note(
        f"{file_and_sheet(layout.table.name)[0]} has no patient id, and is read as one patient, '{name}'.",
        name,
    )
    return _added(layout, constant("", name, len(layout.table)), "Patient", "patient")


def _with_visits(layouts: list[Layout], record: Record) -> list[Layout]:
    """Titles are visits only where the same site of the same patient would otherwise stand twice."""
    if all(len(_texts(layouts, key)) < 2 for key in ("visit", "date", "title")):
        return []
    keys = ["stack", "place"]
    rows = _findings(layouts).drop_duplicates()
    rows = rows[rows.duplicated(keys, keep=False)]
    if rows.empty:
        return []
    named = ((rows["visit"] != "") | (rows["date"] != "")).all()
    if named and not rows.duplicated([*keys, "visit", "date"]).any():
        record.note(_TOLD_APART)
        for key in ("visit", "date"):
            if (rows[key] != "").all() or (key == "visit" and (rows["date"] == "").any()):
                said = {each: _said(each, key, "date") for each in layouts}
                layouts = [
                    _added(each, own, key.title(), "visit") if own.values else each
                    for each, own in said.items()
                ]
        return layouts
    if rows.duplicated([*keys, "title"]).any() or (rows["title"] == "").all():
        return []
    titles = [title for title in rows["title"].unique() if title]
    text = f"The same sites of the same patients stand under {listed(titles)}. What are these?"
    examples = tuple(
        Example("", each, {key: f"{key} {each}" for key in _REPEATED} | {"same": "refused"})
        for each in titles[:3]
    )
    answer = record.ask("repeated_titles", text, _REPEATED, examples)
    if answer == "same":
        return []
    untitled = {each: _said(each, "title").rewrite(lambda text: text or "first") for each in layouts}
    if answer != "visit":
        return [_added(each, title, answer, "reading") for each, title in untitled.items()]
    record.note(_TOLD_APART)
    return [_added(each, visit, "Visit", "visit") for each, visit in untitled.items()]


def _findings(layouts: list[Layout]) -> pd.DataFrame:
    """A row for each row with findings. Tables that share a finding are in the same stack."""
    first: dict[Role, int] = {}
    frames = []
    for index, layout in enumerate(layouts):
        roles = [
            role for role in layout.roles.values() if role.name in FIELDS and role.name not in TOOTH_FIELDS
        ]
        place = np.zeros(len(layout.table), int)
        for key in layout.columns("patient", "tooth", "quadrant", "site", "measure"):
            role = layout.roles[key.name].name
            place ^= key.decode(lambda text, role=role: hash((role, plain(text))), int)[last_filled(key)]  # type: ignore[misc]
        said = {key: _said(layout, key).decode(str, object) for key in ("visit", "date", "title")}
        stack = min((first.setdefault(role, index) for role in roles), default=index)
        frames.append(
            pd.DataFrame({"stack": stack, "table": index, "place": place, **said})[has_findings(layout)]
        )
    return pd.concat(frames)
