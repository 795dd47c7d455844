"""One exam per patient, where a file has several."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd
from dateutil import parser

from ...arrays import Bools, Ints
from ...errors import InputError
from ..mapping import Question, Record, counted, listed
from ..tables.table import Column, joined
from ..vocabulary.headers import squeezed
from ..vocabulary.words import is_blank, number, plain
from .keys import named
from .patients import has_findings
from .recognition import Layout
from .roles import TOOTH_FIELDS

_BASELINE = re.compile(r"\b(base ?line|bl|initial|first|pre|before|screening|enroll?ment)\b")
_DATE = re.compile(
    r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}|\d{1,2} ?[^\W\d]{3,9}\.? ?\d{2,4}|[^\W\d]{3,9} \d\d?, \d{4}"
)
_NO_VISIT = " "  # no cell has this text, since cells are stripped
_DAYS_IN = {"d": 1, "w": 7, "m": 30, "y": 365}


def chosen_rows(layouts: Sequence[Layout], patients: Sequence[Ints], record: Record) -> list[Bools]:
    """For each table, the rows of each patient's chosen visit and the rows that belong to no exam."""
    keep = [np.ones(len(layout.table), bool) for layout in layouts]
    stacks = _stacks(layouts)
    frames = {}
    for index, (layout, patient) in enumerate(zip(layouts, patients, strict=True)):
        if (column := _visit_column(layout, patient)) is not None:
            # A patient's visit is chosen within each stack: probing and caries exam may have other dates.
            frames[index] = _rows(layout, patient.astype(int) * len(layouts) + stacks[index], column)
    if not frames:
        return keep
    exam = pd.concat(frame[frame["exam"]] for frame in frames.values())
    chosen = _choose(exam, len(layouts), record)
    for index, frame in frames.items():
        wanted = frame["patient"].map(chosen)
        matches = frame["visit"] == wanted
        if layouts[index].findings:
            keep[index] = (matches | wanted.isna()).to_numpy() & (wanted != _NO_VISIT).to_numpy()
            keep[index] |= ~frame["visit"].isin(exam["visit"].unique()).to_numpy() & ~frame["exam"].to_numpy()
        else:
            keep[index] = (matches | ~matches.groupby(frame["patient"]).transform("any")).to_numpy()
    return keep


def _stacks(layouts: Sequence[Layout]) -> list[int]:
    """For each table, the first one that has any of the same findings; 0 for a table of patients."""
    first: dict[object, int] = {}
    stacks = []
    for index, layout in enumerate(layouts):
        roles = [(layout.roles[column.name], column.name) for column in layout.findings]
        findings = [
            name if role.name == "nhanes" else role for role, name in roles if role.name not in TOOTH_FIELDS
        ]
        stacks.append(min((first.setdefault(each, index) for each in findings), default=0))
    return stacks


def _visit_column(layout: Layout, patient: Ints) -> Column | None:
    """The column that tells visits apart: a date if it does as well as any, else the best named."""
    columns = layout.columns("visit")
    columns = named(columns, "visit") or columns
    if any(layout.column(role) for role in ("tooth", "site", "measure")):
        columns = [column for column in columns if "instance" not in squeezed(column.name)]
    columns = [column if _numeric(column) else column.labelled() for column in columns]
    if len(columns) < 2:
        return next(iter(columns), None)
    rows = has_findings(layout) | (not layout.findings)
    counts = {
        each: len(np.unique(patient[rows].astype(int) * len(each.texts) + each.codes[rows]))
        for each in columns
    }
    telling = [column for column in columns if counts[column] > len(np.unique(patient[rows]))] or columns
    if len(telling) > 1 and "instance" in squeezed(telling[1].name):
        return joined(telling[:2])
    dates = [
        each for each in telling if counts[each] == counts[telling[0]] and all(map(_DATE.match, each.texts))
    ]
    in_order = _numeric(telling[0]) and "exam" not in squeezed(telling[0].name)
    return (
        dates[0]
        if dates and not in_order and _BASELINE.search(plain(" ".join(telling[0].texts))) is None
        else telling[0]
    )


def _numeric(column: Column) -> bool:
    return all(number(text) is not None for text in column.values)


def _rows(layout: Layout, patient: Ints, visit: Column) -> pd.DataFrame:
    keys = layout.columns("tooth", "quadrant", "site", "measure")
    place = joined(keys).decode(lambda text: hash(plain(text)), int) if keys else 0
    labels = visit.decode(
        lambda text: "" if is_blank(text) else plain(text) if number(text) is not None else text, object
    )
    return pd.DataFrame({"patient": patient, "visit": labels, "place": place, "exam": has_findings(layout)})


def _choose(exam: pd.DataFrame, stacks: int, record: Record) -> pd.Series:
    """Each patient's visit; `_NO_VISIT` if they lack the one asked for; none if their rows are one exam."""
    visits = exam[["patient", "visit"]].drop_duplicates()
    several = visits["patient"][visits["patient"].duplicated()].unique()
    if not len(several):
        return visits.set_index("patient")["visit"]
    sittings = _in_sittings(exam[exam["patient"].isin(several)])
    if len(sittings):
        record.note(
            f"For {counted(len(np.unique(sittings // stacks)), 'patient')}, different dates or visits "
            "cover different sites, "
            "and are read as one exam."
        )
    visits = visits[~visits["patient"].isin(sittings)]
    if len(sittings) == len(several):
        return visits.set_index("patient")["visit"]
    labels = _in_order(visits, record)
    options = {"first": "each patient's first exam", "last": "each patient's last exam"}
    options |= {label: f"the visit '{label}'" for label in labels if label and len(labels) <= 20}
    text = "Some patients have more than one exam. Which should be read?"
    answer = record.decide(Question("visit", text, options), "first")
    count = counted(len(np.unique(np.setdiff1d(several, sittings) // stacks)), "patient")
    record.note(
        f"There are several exams of {count}. "
        f"Only {options[answer]} is read; the visits are in the order {listed(labels)}."
    )
    ordered = visits.iloc[np.argsort(pd.Index(labels).get_indexer(visits["visit"]), kind="stable")]
    by_patient = ordered.groupby("patient")["visit"]
    if answer in ("first", "last"):
        return by_patient.first() if answer == "first" else by_patient.last()
    return (
        (ordered["visit"] == answer).groupby(ordered["patient"]).any().map({True: answer, False: _NO_VISIT})
    )


def _in_sittings(exam: pd.DataFrame) -> Ints:
    """Patients whose visits never cover the same place twice."""
    places = exam[["patient", "visit", "place"]].drop_duplicates()
    return np.setdiff1d(places["patient"], places["patient"][places.duplicated(["patient", "place"])])


def _in_order(visits: pd.DataFrame, record: Record) -> list[str]:
    labels = [label for label in visits["visit"].unique() if label]
    blank = [""] if (visits["visit"] == "").any() else []
    if all(number(label) is not None for label in labels):
        return sorted(labels, key=lambda label: number(label) or 0) + blank
    if any(map(_DATE.match, labels)):
        return _by_date(labels, visits, record) + blank
    return sorted(labels, key=_elapsed) + blank


def _elapsed(label: str) -> tuple[int, float]:
    """Baseline first, then by the number in the name ("6 weeks" before "3 months"), then as in the file."""
    text = re.sub(r"\barm \d+", "", plain(label))
    count = re.search(r"\d+", text)
    unit = re.search(r"(?<![a-z])(d|days?|w|wk|weeks?|m|mo|months?|y|yr|years?)(?![a-z])", text)
    days = float(count[0]) * (_DAYS_IN[unit[0][0]] if unit else 1) if count else np.inf
    return (0 if _BASELINE.search(text) else 1), days


def _by_date(labels: list[str], visits: pd.DataFrame, record: Record) -> list[str]:
    readings = {
        order: [_date(label, order == "day_first") for label in labels]
        for order in ("day_first", "month_first")
    }
    orders = {
        order: [label for _, label in sorted(zip(dates, labels, strict=True))]
        for order, dates in readings.items()
        if None not in dates
    }
    if not orders:
        dates = min(readings.values(), key=lambda each: each.count(None))
        raise InputError(
            f"The visit '{labels[dates.index(None)]}' is not a date like the others. Write it as 2024-01-31."
        )
    ranks = [
        visits["visit"].map({label: rank for rank, label in enumerate(order)}) for order in orders.values()
    ]
    if ranks[0].groupby(visits["patient"]).rank().equals(ranks[-1].groupby(visits["patient"]).rank()):
        return next(iter(orders.values()))
    options = {"day_first": "day, then month", "month_first": "month, then day"}
    return orders[record.decide(Question("dates", f"How are dates such as '{labels[0]}' written?", options))]


def _date(text: str, day_first: bool) -> datetime | None:
    numeric = re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", text)
    with suppress(ValueError, OverflowError):
        date = parser.parse(text, dayfirst=day_first and bool(numeric), ignoretz=True)
        if _DATE.match(text) and not (numeric and date.month != int(numeric[2 if day_first else 1])):
            return date
    return None
