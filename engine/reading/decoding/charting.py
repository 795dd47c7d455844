"""The rest of a periodontal chart. No model needs it, so an unclear finding is left out with a note."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array, Floats
from ...exams.findings import Charting, Periodontal, ToothState
from ...mouth.sites import SITE_INDEX, SITES, SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH
from ...words import counted, listed
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.roles import CHART_FIELDS
from ..vocabulary.places import site_code
from ..vocabulary.states import is_unmeasured
from ..vocabulary.words import YES_NO, plain
from .chart import COLUMNS, Chart, Ids, Places, by_tooth, require_site
from .codes import Decoded, Meanings, decoded, grouped, texts_of, whole_number, with_labels, yes_or_no

_FLAGS = {"suppuration": 2, "plaque": 4}  # Open Dental's bits
_GRADE = re.compile(r"(?:(?:class|grade?|degree|[fm]) ?)?([0-3]|i{1,3})°?")
_GRADE_OPTIONS = {grade: f"grade {grade}" for grade in "0123"} | {"absent": "not assessed"}
_MID_BUCCAL = SITE_INDEX[PERIODONTAL_TEETH[0], "B"]
_BY_TOOTH = "A furcation that is given for a whole tooth is put at its mid-buccal site."


def read_charting(
    exam: Periodontal,
    known: dict[str, Array],
    cells: Sequence[Cells],
    probings: Sequence[Cells],
    ids: Ids,
    record: Record,
) -> Charting | None:
    """The findings in `cells`, with the parts of a `Charting` that the probings have made `known`."""
    parts = dict(known)
    for field, name in CHART_FIELDS.items():
        own = [each for each in cells if each.field == field]
        own += [each for each in probings if each.field == "flags" and field in _FLAGS]
        if any(each.column.values for each in own):
            with record.optional(name):
                parts[field] = _finding(field, own, probings, ids, record)
    standing = (exam.teeth == ToothState.PRESENT) | (parts.get("implants", 0) == 1)
    for field in (each for each in ("recession", *CHART_FIELDS) if each in parts):
        values = parts[field]
        there = standing.repeat(values.shape[1] // len(PERIODONTAL_TEETH), axis=1)
        if lost := int((np.abs(values[~there]) > 0).sum()):
            count = counted(lost, "value")
            record.note(f"{field.capitalize()} on a missing or unexamined tooth is left out ({count}).")
        if field in _FLAGS and (values == 1).any() and not (values == 0).any():
            record.note(f"{field.capitalize()} is listed only where it occurs, so other sites have none.")
            values = np.where((values == 1).any(axis=1, keepdims=True), np.nan_to_num(values), np.nan)
        parts[field] = np.where(there, values, np.nan)
    parts = {field: values for field, values in parts.items() if not np.isnan(values).all()}
    if set(parts) == {"recession"}:
        recorded = ~np.isnan(parts["recession"])
        if np.allclose(parts["recession"][recorded], (exam.cal - exam.ppd)[recorded]):
            return None
    return replace(Charting.blank(len(ids)), **parts) if parts else None


def _finding(
    field: str, cells: Sequence[Cells], probings: Sequence[Cells], ids: Ids, record: Record
) -> Floats:
    if field == "mobility":
        chart = Chart(ids, "tooth")
        for each, values in _values(cells, record):
            chart.put(each, each.tooth - 1, values, may_repeat=True)
        return chart.values[:, COLUMNS]
    cells = [sited for each in cells for sited in _at_sites(each, record)]
    # Numbered sites mean what they do among the probings of the same table.
    tables = {each.table.name for each in cells}
    places = Places([*(each for each in probings if each.table.name in tables), *cells], True, record)
    chart = Chart(ids, "site")
    for each, values in _values(cells, record, _FLAGS.get(field, 0)):
        require_site(each, values, "site")
        chart.put(each, places.sites(each), values, may_repeat=True)
    return _once_per_tooth(chart.values, record) if field == "furcation" else chart.values


def _at_sites(cells: Cells, record: Record) -> list[Cells]:
    """Place a column that names no site, or only the mesial or distal surface."""
    name = CHART_FIELDS.get(cells.field, "")
    if not isinstance(cells.site, str) or not name:
        return [cells]
    if not cells.site and cells.field == "furcation":
        record.note(_BY_TOOTH)
        return [replace(cells, site="B")]
    if not cells.site:
        record.note(f"'{cells.column.name}' is left out: {name.lower()} is read by site, not by tooth.")
        return []
    if (end := site_code(cells.site)) not in ("M", "D") or "interproximal_side" in record.decisions:
        return [cells]
    if cells.field == "furcation":
        record.note("A mesial or distal furcation is put on the lingual side, from which it is probed.")
        return [replace(cells, site=f"{end}L")]
    record.note(f"{name} on a mesial or distal surface holds for its buccal and its lingual site.")
    return [replace(cells, site=f"{end}{side}") for side in "BL"]


def _once_per_tooth(furcation: Floats, record: Record) -> Floats:
    """No tooth has six entrances, so a class that is always on all six rows is the tooth's."""
    involved = by_tooth(furcation)[by_tooth(furcation > 0).any(axis=2)]
    if not len(involved) or (involved != involved[:, :1]).any():
        return furcation
    record.note(_BY_TOOTH)
    return np.where(np.arange(len(SITES)) % SITES_PER_TOOTH == _MID_BUCCAL, furcation, np.nan)


def _values(cells: Sequence[Cells], record: Record, flag: int = 0) -> Decoded:
    for field, group in grouped(cells):
        if field == "flags":
            codes = {text: whole_number(text) or 0 for text in texts_of(group)}
            meanings = {text: 1.0 for text, code in codes.items() if 0 < code < 16 and code & flag}
        elif field in _FLAGS:
            group = with_labels(group, lambda text: plain(text) in YES_NO or "not" in plain(text))
            meanings = yes_or_no(group, field, record)
        else:
            group = with_labels(group, lambda text: _grade(text) is not None or plain(text) in YES_NO)
            meanings = _grades(group, field, record)
        yield from decoded(group, meanings)


def _grade(text: str) -> int | None:
    if YES_NO.get(plain(text)) == "no" and plain(text) != "f":
        return 0
    found = _GRADE.fullmatch(text.lower() if whole_number(text) is None else plain(text))
    return None if found is None else int(found[1]) if found[1].isdigit() else len(found[1])


def _grades(group: Sequence[Cells], field: str, record: Record) -> Meanings:
    meanings: Meanings = {}
    absent = []
    for text, cells in texts_of(group).items():
        if (grade := _grade(text)) is not None:
            meanings[text] = grade
        elif is_unmeasured(text) or plain(text) == "-1":
            absent.append(text)
        else:
            fault = "is not a grade of 0 to 3, or I to III"
            answer = cells.meaning(field, text, fault, _GRADE_OPTIONS, record)
            meanings[text] = int(answer) if answer.isdigit() else math.nan
    if absent:
        record.note(f"{CHART_FIELDS[field]}: {listed(sorted(absent))} is read as not assessed.")
    return meanings
