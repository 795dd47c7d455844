"""The order in time of visits that are numbered, named or dated."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from ...errors import InputError
from ...words import listed
from ..common.mapping import Example, Record
from ..vocabulary.times import BASELINE, DATE, in_sequence, parsed_date
from ..vocabulary.words import number, plain
from .sittings import LONGEST_PAUSE

UNNAMED = "unnamed"  # the label of rows without a visit, among rows that have one
_DATE_ORDERS = {"day_first": "day, then month", "month_first": "month, then day"}


def in_order(visits: pd.DataFrame, record: Record) -> tuple[list[str], dict[str, datetime]]:
    """The visits' labels from first to last, and their dates if they are dates."""
    # Those with the most visits come first, so that a visit which others missed keeps its place.
    counts = visits.groupby("patient")["visit"].transform("size").to_numpy()
    every = list(visits["visit"].iloc[np.argsort(-counts, kind="stable")].unique())
    last = [label for label in (UNNAMED, "") if label in every]
    labels = [label for label in every if label not in last]
    if all(number(label) is not None for label in labels):
        dates = _readings(labels)["day_first"]
        labels.sort(key=lambda label: number(label) or 0)
        return labels + last, dates if len(dates) == len(labels) else {}
    if any(map(DATE.match, labels)):
        first = [label for label in labels if BASELINE.fullmatch(plain(label))]
        dates = _dated([label for label in labels if label not in first], visits, record)
        return first + sorted(dates, key=dates.__getitem__) + last, dates
    return in_sequence(labels) + last, {}


def _readings(texts: list[str]) -> dict[str, dict[str, datetime]]:
    """The dates among some texts, under each of `_DATE_ORDERS`."""
    return {
        order: {text: date for text in texts if (date := parsed_date(text, order == "day_first"))}
        for order in _DATE_ORDERS
    }


def _dated(labels: list[str], visits: pd.DataFrame, record: Record) -> dict[str, datetime]:
    readings = _readings(labels)
    whole = {order: dates for order, dates in readings.items() if len(dates) == len(labels)}
    if not whole:
        stray = next(label for label in labels if label not in max(readings.values(), key=len))
        raise InputError(f"The visit '{stray}' is not a date like the others. Write it as 2024-01-31.")
    times = [visits["visit"].map(dates) for dates in whole.values()]
    ranks = [time.groupby(visits["patient"]).rank() for time in times]
    if ranks[0].equals(ranks[-1]):
        if (answer := record.mapping.answers.get("dates", "").casefold()) in whole:
            return whole[answer]
        # Where the order is the same either way, the closer reading keeps the sittings of an exam together.
        pauses = [time.sort_values().groupby(visits["patient"]).diff() for time in times]
        return list(whole.values())[int(np.argmax([(pause <= LONGEST_PAUSE).sum() for pause in pauses]))]
    return _asked(whole, record)


def _asked(readings: dict[str, dict[str, datetime]], record: Record) -> dict[str, datetime]:
    first, second = readings.values()
    unsure = [text for text in first | second if first.get(text) != second.get(text)] or list(first)
    examples = [
        Example("", text, {key: f"{days[text]:%d %B %Y}" for key, days in readings.items() if text in days})
        for text in unsure[:3]
    ]
    question = f"How are dates such as '{unsure[0]}' written?"
    return readings[record.ask("dates", question, _DATE_ORDERS, examples)]


def settled_dates(texts: Iterable[str], others: Iterable[str], record: Record) -> dict[str, datetime]:
    """The dates among `texts`. If they read in two ways, the file's `others` or the user say which."""
    readings = _readings(list(texts))
    first, second = readings.values()
    if first == second or len(first) != len(second):
        return max(first, second, key=len)
    counts = {order: len(dates) for order, dates in _readings(list(others)).items()}
    if len(set(counts.values())) > 1:
        return readings[max(counts, key=counts.__getitem__)]
    return _asked(readings, record)


def calendar(texts: Iterable[str], record: Record) -> dict[str, datetime]:
    """The dates among these texts. Those that can be read in two ways are left out until the user says."""
    texts = [text for text in dict.fromkeys(texts) if text]
    readings = _readings(texts)
    dates, other = sorted(readings.values(), key=len, reverse=True)
    if unread := [text for text in texts if text not in dates and DATE.match(text)]:
        record.note(f"The date of a visit is unknown where it is {listed(unread)}. Write it as 2024-01-31.")
    if len(dates) > len(other) or dates == other:
        return dates
    with record.optional("The time between visits"):
        return _asked(readings, record)
    return {text: day for text, day in dates.items() if day == other.get(text)}
