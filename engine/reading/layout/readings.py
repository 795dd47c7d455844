"""Which rows are a further reading of a visit, as in a calibration of examiners."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from ...arrays import Bools, Ints
from ...words import counted, listed
from ..common.mapping import Record
from ..tables.table import Column, constant, joined
from ..vocabulary.states import is_unmeasured
from ..vocabulary.times import CLOCK
from ..vocabulary.trials import examiner_rank, tells_readings
from ..vocabulary.words import is_blank, plain
from .contents import combined
from .recognition import Layout
from .roles import CHART_FIELDS, EXAM_ROLES, TOOTH_FIELDS, Role
from .series import Series
from .sittings import LONGEST_PAUSE
from .times import calendar

_COMPARED = [role for role in (*EXAM_ROLES, *CHART_FIELDS) if role not in TOOTH_FIELDS]
_WHOLE_ROWS = 12
_FIRST_WORDS = ("first", "original", "initial", "main", "primary", "reference", "gold", "base", "pre", "test")


@dataclass(frozen=True)
class Readings:
    """The further readings, by visit and then in order."""

    visit: Ints  # of each, in the `Series`
    rows: list[Ints]  # for each table, every row's reading, or -1
    columns: list[str]  # those that tell them apart


def with_days_joined(layout: Layout, patient: Ints, record: Record) -> Layout:
    """Where the mapping says what tells readings apart, one that follows soon takes its visit's date."""
    told = [each for each in layout.columns("reading") if each.name in record.mapping.columns]
    if not told:
        return layout
    clocks = [each.name for each in layout.columns("visit") if all(map(CLOCK.match, each.values))]
    layout, changed = replace(layout, roles=layout.roles | dict.fromkeys(clocks, Role("covariate"))), {}
    for column in layout.columns("visit"):
        dates = calendar(column.values, record.apart())
        days = pd.DataFrame({"patient": patient, "code": column.codes, "by": joined(told).codes})
        starts: dict[tuple[int, int], int] = {}
        latest: dict[int, tuple[datetime, int, set[int]]] = {}
        found = days.groupby(["patient", "code"])["by"].agg(set).items()
        for day, who, code, by in sorted(
            (dates[column.texts[code]], who, code, by)
            for (who, code), by in found
            if column.texts[code] in dates
        ):
            if who not in latest or day - latest[who][0] > LONGEST_PAUSE or by & latest[who][2]:
                latest[who] = day, code, set()
            latest[who][2].update(by)
            starts[who, code] = latest[who][1]
        codes = [starts.get(key, key[1]) for key in zip(patient.tolist(), column.codes.tolist(), strict=True)]
        changed[column] = replace(column, codes=np.array(codes)).compacted()
    return layout.with_columns(changed)


def split_readings(
    layouts: Sequence[Layout], series: Series, record: Record
) -> tuple[Series, Readings | None]:
    """The series with one reading of each visit, the fullest, and the other readings if there are any.

    Examiners who share out a mouth make one reading together.
    """
    own = [_telling(layout, record) for layout in layouts]
    columns = {name: column for each in reversed(own) for name, column in each.items()}
    if not columns:
        return series, None
    names = sorted(columns, key=lambda name: (examiner_rank(name) is not None, name))
    visit = np.concatenate([np.maximum(*each) for each in zip(series.rows, series.charted, strict=True)])
    ranks = {name: _ranks([each.get(name) for each in own], layouts) for name in names}
    cells = _cells(layouts, visit, _several(visit, combined(*ranks.values())))
    given = [name for name in names if columns[name].name in record.mapping.columns]
    for used in (given, *([*given, name] for name in names if name not in given), names):
        key = combined(np.zeros(len(visit), int), *(ranks[name] for name in used))
        cells["key"] = key[cells["row"]]
        if not cells.duplicated(["visit", "key", "place"]).any():
            break
    further = _further(cells)
    if not further:
        return series, None
    number = pd.MultiIndex.from_tuples(further).get_indexer(pd.MultiIndex.from_arrays([visit, key]))
    rows = np.split(number, np.cumsum([len(each.table) for each in layouts])[:-1])
    rows = [np.where(bool(each.columns(*_COMPARED)), at, -1) for each, at in zip(layouts, rows, strict=True)]
    found = Readings(np.array([at for at, _ in further]), rows, [columns[name].name for name in used])
    patients = counted(len(np.unique(series.patient[found.visit])), "patient")
    record.note(
        f"Sites of {patients} were read more than once at a visit, as told by {listed(found.columns)}. "
        "The fullest reading, or else the first, is the exam. "
        f"The rest serve to measure agreement ({counted(len(further), 'reading')})."
    )
    _note_slips(layouts, own, rows, used, record)
    kept = [np.where(at < 0, each, -1) for at, each in zip(rows, series.rows, strict=True)]
    charted = [np.where(at < 0, each, -1) for at, each in zip(rows, series.charted, strict=True)]
    return replace(series, rows=kept, charted=charted), found


def _note_slips(
    layouts: Sequence[Layout], own: list[dict[str, Column]], rows: list[Ints], used: list[str], record: Record
) -> None:
    """A mistyped or empty cell makes a reading of one row among whole ones."""
    for layout, columns, reading in zip(layouts, own, rows, strict=True):
        sizes = np.bincount(reading[reading >= 0], minlength=1)
        if sizes.max() >= _WHOLE_ROWS and (sizes == 1).any():
            row = int(np.argmax(reading == np.argmax(sizes == 1)))
            cells = ", ".join(
                f"'{each.name}' is '{each[row][:60]}'" for name, each in columns.items() if name in used
            )
            record.note(
                f"{layout.table.name}, row {layout.table.lines[row]} is a reading by itself, since {cells}. "
                "Check it for a slip."
            )


def _telling(layout: Layout, record: Record) -> dict[str, Column]:
    """The columns that may tell readings apart. One that has a single value may do so between tables."""
    named = [
        each
        for each in layout.columns("covariate")
        if tells_readings(each.name) and each.name not in record.mapping.columns
    ]
    columns = [*layout.columns("reading"), *named] if layout.columns(*_COMPARED) else []
    return {each.name.casefold(): each.labelled() for each in columns}


def _ranks(columns: Sequence[Column | None], layouts: Sequence[Layout]) -> Ints:
    """For the rows of all tables, their value's place in order: a blank, "first", and 2 before 10."""

    def order(text: str) -> tuple[object, ...]:
        parts = [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,9})", text))]
        return bool(text), not text.startswith(_FIRST_WORDS), parts, text

    whole = [
        (column or constant("", "", len(layout.table))).rewrite(plain)
        for column, layout in zip(columns, layouts, strict=True)
    ]
    texts = sorted({text for each in whole for text in each.texts}, key=order)
    rank = {text: at for at, text in enumerate(texts)}
    return np.concatenate([each.decode(rank.__getitem__, int) for each in whole])


def _several(visit: Ints, key: Ints) -> Bools:
    """The rows of the visits that have more than one key."""
    return np.asarray((pd.Series(key).groupby(visit).transform("nunique") > 1) & (visit >= 0))


def _cells(layouts: Sequence[Layout], visit: Ints, wanted: Bools) -> pd.DataFrame:
    """A row for each finding in the wanted rows, with a number for what was measured and where."""
    rows, places, start = [np.zeros(0, int)], [np.zeros(0, int)], 0
    for layout in layouts:
        own = wanted[start : start + len(layout.table)]
        keys = [each for role in ("quadrant", "tooth", "site", "measure") for each in layout.columns(role)]
        if own.any():
            place = joined(keys or [constant("", "", len(own))]).decode(lambda text: hash(plain(text)), int)
            for column in layout.columns(*_COMPARED):
                role = layout.roles[column.name]
                at = np.flatnonzero(own & ~column.decode(lambda t: is_blank(t) or is_unmeasured(t), bool))
                rows.append(start + at)
                places.append(place[at] ^ hash(column.name if role.name == "nhanes" else role))
        start += len(own)
    row = np.concatenate(rows)
    return pd.DataFrame({"row": row, "visit": visit[row], "place": np.concatenate(places)})


def _further(cells: pd.DataFrame) -> list[tuple[int, int]]:
    """The visit and key of each reading that covers a place which a fuller or an earlier one has."""
    readings = {key: set(part.tolist()) for key, part in cells.groupby(["visit", "key"])["place"]}
    covered: dict[int, set[int]] = {}
    further = []
    for visit, key in sorted(readings, key=lambda each: (-len(readings[each]), each)):
        if covered.setdefault(visit, set()).isdisjoint(readings[visit, key]):
            covered[visit] |= readings[visit, key]
        else:
            further.append((visit, key))
    return sorted(further)
