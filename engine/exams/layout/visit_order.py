"""The order in time of visits that are numbered, named or dated."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from dateutil import parser

from ...errors import InputError
from ..mapping import Example, Question, Record
from ..vocabulary.words import number, plain
from .sittings import LONGEST_PAUSE

BASELINE = re.compile(r"\b(base ?line|bl|initial|first|pre|before|screening|enroll?ment)\b")
DATE = re.compile(
    r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}|\d{1,2} ?[^\W\d]{3,9}\.? ?\d{2,4}|[^\W\d]{3,9} \d\d?, \d{4}"
)
UNNAMED = "unnamed"  # the label of rows without a visit, among rows that have one
_DAYS_IN = {"d": 1, "w": 7, "m": 30, "y": 365}
DATE_ORDERS = {"day_first": "day, then month", "month_first": "month, then day"}
# A spreadsheet counts days from here. These numbers are its dates from 1982 to 2064.
_DAY_ZERO = datetime(1899, 12, 30)
_SERIAL_DAYS = range(30_000, 60_000)


def in_order(visits: pd.DataFrame, record: Record) -> tuple[list[str], dict[str, datetime]]:
    """The visits' labels from first to last, and their dates if they are dates."""
    labels = [label for label in visits["visit"].unique() if label]
    blank = [""] if (visits["visit"] == "").any() else []
    if all(number(label) is not None for label in labels):
        days = {label: number(label) or 0 for label in labels}
        dates = {label: date for label, day in days.items() if (date := serial_date(day))}
        return sorted(labels, key=days.__getitem__) + blank, dates if len(dates) == len(days) else {}
    if any(map(DATE.match, labels)):
        first = [label for label in labels if BASELINE.fullmatch(plain(label))]
        last = [UNNAMED] if UNNAMED in labels else []
        dates = _dated([label for label in labels if label not in first + last], visits, record)
        return first + sorted(dates, key=dates.__getitem__) + last + blank, dates
    return sorted(labels, key=_elapsed) + blank, {}


def serial_date(days: float) -> datetime | None:
    return _DAY_ZERO + timedelta(days) if int(days) in _SERIAL_DAYS else None


def _elapsed(label: str) -> tuple[int, float]:
    """Baseline first, then by the number in the name ("6 weeks" before "3 months"), then as in the file."""
    text = re.sub(r"\barm \d+", "", plain(label))
    count = re.search(r"\d+", text)
    unit = re.search(r"(?<![a-z])(d|days?|w|wk|weeks?|m|mo|months?|y|yr|years?)(?![a-z])", text)
    days = float(count[0]) * (_DAYS_IN[unit[0][0]] if unit else 1) if count else np.inf
    return (0 if BASELINE.search(text) else 1), days


def _dated(labels: list[str], visits: pd.DataFrame, record: Record) -> dict[str, datetime]:
    readings = {
        order: {label: date for label in labels if (date := parsed_date(label, order == "day_first"))}
        for order in DATE_ORDERS
    }
    whole = {order: dates for order, dates in readings.items() if len(dates) == len(labels)}
    if not whole:
        stray = next(label for label in labels if label not in max(readings.values(), key=len))
        raise InputError(f"The visit '{stray}' is not a date like the others. Write it as 2024-01-31.")
    times = [visits["visit"].map(dates) for dates in whole.values()]
    ranks = [time.groupby(visits["patient"]).rank() for time in times]
    if ranks[0].equals(ranks[-1]):
        # Where the order is the same either way, the closer reading keeps the sittings of an exam together.
        pauses = [time.sort_values().groupby(visits["patient"]).diff() for time in times]
        return list(whole.values())[int(np.argmax([(pause <= LONGEST_PAUSE).sum() for pause in pauses]))]
    return whole[record.decide(date_question(whole))]


def date_question(readings: dict[str, dict[str, datetime]]) -> Question:
    """`readings` are the dates of some texts under each of `DATE_ORDERS`."""
    first, second = readings.values()
    unsure = [text for text in first | second if first.get(text) != second.get(text)] or list(first)
    examples = tuple(
        Example(
            "", text, {order: f"{days[text]:%d %B %Y}" for order, days in readings.items() if text in days}
        )
        for text in unsure[:3]
    )
    return Question("dates", f"How are dates such as '{unsure[0]}' written?", DATE_ORDERS, examples=examples)


def parsed_date(text: str, day_first: bool) -> datetime | None:
    numeric = re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", text)
    with suppress(ValueError, OverflowError):
        date = parser.parse(text, dayfirst=day_first and bool(numeric), ignoretz=True)
        if DATE.match(text) and not (numeric and date.month != int(numeric[2 if day_first else 1])):
            return date
    return None
