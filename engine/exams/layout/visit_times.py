"""When a visit was: its date, or the time that its name gives."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from ..mapping import Record, listed
from ..timeline import DAYS_A_YEAR
from ..vocabulary.words import number
from .visit_order import BASELINE, DATE, DATE_ORDERS, date_question, parsed_date, serial_date

_UNIT = r"(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)"
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_UNIT_LAST = re.compile(rf"{_AMOUNT}[ -]?{_UNIT}(?![a-z])")
_UNIT_FIRST = re.compile(rf"(?<![a-z]){_UNIT}[ -]?{_AMOUNT}")
_A_YEAR = {"d": DAYS_A_YEAR, "w": DAYS_A_YEAR / 7, "m": 12, "y": 1}


def years_in(label: str) -> float | None:
    """The time since baseline that a name such as "6 months" or "week 12" plainly gives."""
    text = re.sub(r"\barm \d+", "", label.lower().replace("_", " "))
    last = _UNIT_LAST.findall(text)
    first = [(amount, unit) for unit, amount in _UNIT_FIRST.findall(text)]
    if last and len(first) == len(last):  # "visit 2 month 6" has a count before its unit too
        last = []
    if spans := max(last, first, key=len):
        return sum(float(amount.replace(",", ".")) / _A_YEAR[unit[0]] for amount, unit in spans)
    return (
        0.0 if BASELINE.search(text) and not re.search(r"follow|recall|post|after|re-?eval", text) else None
    )


def calendar(texts: Iterable[str], record: Record) -> dict[str, datetime]:
    """The dates among these texts. Those that can be read in two ways are left out until the user says."""
    texts = [text for text in dict.fromkeys(texts) if text]
    readings = {
        order: {text: day for text in texts if (day := _day(text, order == "day_first"))}
        for order in DATE_ORDERS
    }
    dates, other = sorted(readings.values(), key=len, reverse=True)
    if unread := [text for text in texts if text not in dates and DATE.match(text)]:
        record.note(f"The date of a visit is unknown where it is {listed(unread)}. Write it as 2024-01-31.")
    if len(dates) > len(other) or dates == other:
        return dates
    with record.optional("The time between visits"):
        return readings[record.decide(date_question(readings))]
    return {text: day for text, day in dates.items() if day == other.get(text)}


def _day(text: str, day_first: bool) -> datetime | None:
    if re.fullmatch(r"(19|20)\d{6}", text):
        with suppress(ValueError):
            return datetime.strptime(text, "%Y%m%d")
    days = number(text)
    return parsed_date(text, day_first) if days is None else serial_date(days)
