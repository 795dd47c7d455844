"""Dates, and what the name of a visit says of its place in time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from enum import IntEnum
from typing import NamedTuple

from dateutil import parser

from ...exams.timeline import DAYS_A_YEAR
from .words import number, unaccented, vocabulary

_UNITS = vocabulary(
    day="day days",
    week="week weeks wk wks woche wochen semana semanas",
    month="month months mo mos mth mths monat monate monaten mes meses mesi mois",
    year="year years yr yrs",
)
# In a title these may be part of an id or an age, so they count only in what is known to name a visit.
_ALL_UNITS = _UNITS | vocabulary(
    hour="h hr hrs hour hours",
    day="d tag tage dia dias jour jours giorno giorni",
    week="w semaine semaines settimana settimane",
    month="m mon mese",
    year="y jahr jahre ano anos an ans anno anni",
)
_A_YEAR = {"hour": 24 * DAYS_A_YEAR, "day": DAYS_A_YEAR, "week": DAYS_A_YEAR / 7, "month": 12, "year": 1}
_UNIT, _ANY_UNIT = (f"(?:{'|'.join(units)})" for units in (_UNITS, _ALL_UNITS))
_AMOUNT = r"\d+(?:[.,]\d+)?"
_START = "base ?line|initial|inicial|basal|before"
_TREATMENT = "(?:[- ]?(?:op|operative|treatment|tx|therapy|srp))?"
_FOLLOW_UP = "follow[-_ ]?up|recall|review"
_REEVALUATION = "re[- ]?eval(?:uation)?"
_COUNTER = "visit[ae]?|exam|session|wave|time ?point"

BASELINE = re.compile(rf"\b({_START}|pre{_TREATMENT}|bl|first|screening|enroll?ment)\b")
# A visit among the other words of a title.
VISIT = re.compile(
    rf"(?<![^\W_])(?:{_START}|screening|after|final|maintenance|(?:pre|post){_TREATMENT}"
    rf"|{_AMOUNT}[-_ ]?{_UNIT}|(?:1st|2nd|3rd|\dth|first|second|third) (?:visit|exam)"
    rf"|(?:{_FOLLOW_UP}|{_REEVALUATION})(?:[_ #]*\d+(?![-./]\d)(?![-_ ]?[^\W\d]))?"
    rf"|(?:{_COUNTER}|{_UNIT})[-_ #]*\d+(?![-./]\d))(?![^\W_])",
    re.IGNORECASE,
)
# A visit in a column's name. The short forms may also be a tooth or a site.
_GAP, _LONG_UNIT = (
    "[-_ .]?",
    f"(?:{'|'.join(unit for unit in _ALL_UNITS if len(unit) > 2 or unit in ('wk', 'yr'))})",
)
WORDED_VISIT = (
    rf"{_START}|base|bl|screening|after|final|end|(?:pre|post)(?:{_GAP}(?:op|treatment|tx|therapy|srp))?"
    rf"|(?:{_FOLLOW_UP}|{_REEVALUATION}|fu)(?:\d\d?|{_GAP}\d\d?$)?"
    rf"|\d{{1,3}}(?:[.,]5)?{_GAP}{_LONG_UNIT}|(?:{_COUNTER}|time|{_LONG_UNIT}){_GAP}\d{{1,3}}"
)
SHORT_VISIT = rf"\d{{1,3}}(?:[.,]5)?(?:{_GAP}mo|[mwdy])|(?:mo|[tvmwdy])\d{{1,3}}"
_MONTH = rf"(?!(?:{_ANY_UNIT}|{_COUNTER}|{_FOLLOW_UP})(?![^\W\d]))[^\W\d]{{3,9}}"  # in any language
# Text that is meant as a date, be it a faulty one.
DATE = re.compile(
    rf"\d{{1,4}}([-/.])(?:\d\d?|{_MONTH})\1\d{{1,4}}"
    rf"|(?:\d\d? ?{_MONTH}\.? ?\d{{2,4}}|{_MONTH} \d\d?, \d{{4}})(?![-/.]?\d)",
    re.IGNORECASE,
)
CLOCK = re.compile(r"\d\d?:\d\d")
# A spreadsheet counts days from here. These numbers are its dates from 1982 to 2064.
_DAY_ZERO = datetime(1899, 12, 30)
_SERIAL_DAYS = range(30_000, 60_000)

_UNIT_LAST = re.compile(rf"((?:(?<![^(])-)?{_AMOUNT})(?:st|nd|rd|th)?[ -]?({_ANY_UNIT})(?![a-z])")
_UNIT_FIRST = re.compile(rf"(?<![a-z])(?!h\d)({_ANY_UNIT})[ -]?((?:(?<= )-)?{_AMOUNT})")
_AHEAD = re.compile(rf"^(pre{_TREATMENT}|before)\b|\d ?{_ANY_UNIT} (before|prior|pre[- ]?[a-z])")


class Stage(IntEnum):
    SCREENING = 0
    BASELINE = 1
    NUMBERED = 2  # by a count or a time
    OTHER = 3
    TREATED = 4
    FOLLOW_UP = 5
    FINAL = 6


# The first that fits holds: "after initial therapy" is no baseline.
_STAGES = {
    Stage.FINAL: r"\b(final|last|exit|end of (study|trial)|eos)\b",
    Stage.FOLLOW_UP: rf"follow|\b({_FOLLOW_UP}|maintenance|fu|spt)(?![a-z])",
    Stage.TREATED: rf"post|after|{_REEVALUATION}|re-?assess",
    Stage.SCREENING: r"\b(screening|enroll?ment)\b",
    Stage.BASELINE: BASELINE.pattern,
}
_COUNTED = re.compile(rf"\b(v|t|{_COUNTER}) ?\d|^\d+\b|\b(19|20)\d\d\b")


class VisitName(NamedTuple):
    stage: Stage  # by its words
    years: float | None  # since baseline
    counts: tuple[int, ...]  # its numbers, other than those of its time


def serial_date(days: float, plausible: range = _SERIAL_DAYS) -> datetime | None:
    return _DAY_ZERO + timedelta(days) if int(days) in plausible else None


def parsed_date(text: str, day_first: bool) -> datetime | None:
    """A date as people or spreadsheets write it. `day_first` settles 01/02/2024, and refuses 12/31/2024."""
    packed = re.fullmatch(r"(19|20)\d{6}", text)
    if not packed and (days := number(text)) is not None:
        return serial_date(days)
    numeric = re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", text)
    if packed or DATE.match(text):
        with suppress(ValueError, OverflowError):
            date = parser.parse(text, dayfirst=day_first and bool(numeric), ignoretz=True)
            return None if numeric and date.month != int(numeric[2 if day_first else 1]) else date
    return None


def visit_name(label: str) -> VisitName:
    """What a name such as "screening", "V2", "1 yr 6 mo" or REDCap's "month_6_arm_1" says."""
    text = re.sub(r"\barm \d+", "", unaccented(label).lower().replace("_", " ").replace("−", "-"))
    last, first = _UNIT_LAST.findall(text), [span[::-1] for span in _UNIT_FIRST.findall(text)]
    # "visit 2 month 6" has a count before its unit too.
    form, spans = (_UNIT_LAST, last) if len(last) > len(first) else (_UNIT_FIRST, first)
    counts = tuple(map(int, re.findall(r"(?:(?<= )-)?\d{1,9}", form.sub(" ", text))))
    unknown = Stage.NUMBERED if counts or spans else Stage.OTHER
    stage = next((stage for stage, pattern in _STAGES.items() if re.search(pattern, text)), unknown)
    if spans:
        years = sum(float(amount.replace(",", ".")) / _A_YEAR[_ALL_UNITS[unit]] for amount, unit in spans)
        return VisitName(stage, -abs(years) if _AHEAD.search(text) else years, counts)
    if stage <= Stage.BASELINE:
        return VisitName(stage, 0.0, counts)
    return VisitName(Stage.NUMBERED if _COUNTED.search(text) else stage, None, counts)


def in_sequence(labels: Sequence[str]) -> list[str]:
    """Names of visits from first to last. Where they leave it open, the order in which they come holds."""
    names = {label: visit_name(label) for label in labels}
    stages = {
        label: name.stage if name.years is None else Stage.NUMBERED if name.years > 0 else Stage.SCREENING
        for label, name in names.items()
    }
    numbered = [names[label] for label in labels if stages[label] == Stage.NUMBERED]
    by_count = all(name.counts for name in numbered) and any(name.years is None for name in numbered)

    def place(label: str) -> tuple[float, ...]:
        stage, years, counts = names[label]
        if years is None or (by_count and years > 0):
            return stages[label], *(counts or (1,))
        return stages[label], round(years * DAYS_A_YEAR, 6), stage, *counts

    ordered = sorted(labels, key=place)
    # "post-op" may come before "3 months" or after it, so a list that contradicts no name is left as it is.
    # A plain "follow-up" may even come after "final".
    course = labels[:-1] if labels and names[labels[-1]] == (Stage.FOLLOW_UP, None, ()) else labels
    ends = [(stages[label] > Stage.BASELINE, stages[label] == Stage.FINAL) for label in course]
    consistent = sorted(labels, key=stages.__getitem__) == ordered and ends == sorted(ends)
    return list(labels) if consistent and labels[:1] == ordered[:1] else ordered
