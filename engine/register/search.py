"""The list of patients: what finds one, and how the list is filtered and sorted."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from ..errors import InputError
from ..reading.vocabulary.times import DATE, parsed_date
from .database import Connection
from .records import Person, folded

ORDERS = {
    "worse": "coalesce(sites_worse, 0) + teeth_lost DESC, sorted_as",
    "name": "sorted_as",
    "due": "due NULLS LAST, sorted_as",
    "last_visit": "last_visit DESC, sorted_as",
    "stage": "nullif(stage, 'none') DESC, grade DESC, pockets DESC, sorted_as",
    "grade": "grade DESC, stage DESC, pockets DESC, sorted_as",
    "pockets": "pockets DESC, sorted_as",
}
FILTERS = {
    "all": "true",
    "worse": "(sites_worse > 0 OR teeth_lost > 0)",
    "overdue": "due < date('now', 'localtime')",
    "drafts": "id IN (SELECT patient FROM drafts WHERE chart IS NOT NULL)",
}
_MOST_WORDS = 8
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_LAST_LETTER = chr(0x10FFFF)


class Listed(NamedTuple):
    """Stage, grade and pockets are of the latest probing. Dates are ISO text."""

    id: str
    name: str
    number: str
    born: str | None
    visits: int
    last_visit: str | None
    stage: str | None
    grade: str | None
    pockets: int | None  # of 5 mm or more
    sites_worse: int | None  # since the probing before; None if there is none, or while `uncompared`
    teeth_lost: int | None  # likewise
    due: str | None
    uncompared: int | None  # set while the visits wait to be compared, which can also change the grade


class Found(NamedTuple):
    patients: list[Listed]
    total: int  # that match, on all pages


def terms_of(person: Person) -> set[str]:
    """A search finds a patient if each of its words starts one of these."""
    terms = set()
    for word in folded(f"{person.name} {person.number}").split():
        parts = _PARTS.findall(word)
        terms |= {"".join(parts) or word, *parts, *(part.lstrip("0") for part in parts)}
    if born := person.born:
        day, month = f"{born.day:02}", f"{born.month:02}"
        terms |= {f"{born.year}{month}{day}", f"{day}{month}{born.year}", f"{month}{day}{born.year}"}
    return terms - {""}


def find(
    db: Connection, search: str, only: str, stages: Sequence[str], order: str, limit: int | None, skip: int
) -> Found:
    for what, name, known in (("filter", only, FILTERS), ("order", order, ORDERS)):
        if name not in known:
            raise InputError(f"The list has no {what} '{name}'. Choose from {', '.join(known)}.")
    conditions, values = _matching(search)
    if stages:
        conditions.append(f"stage IN ({', '.join('?' * len(stages))})")
    where, values = " AND ".join([*conditions, FILTERS[only]]), [*values, *stages]
    rows = db.execute(
        f"SELECT {', '.join(Listed._fields)} FROM patients WHERE {where} "
        f"ORDER BY {ORDERS[order]}, id LIMIT ? OFFSET ?",
        [*values, limit or -1, skip],
    ).fetchall()
    total = skip + len(rows)
    if len(rows) == limit or (skip and not rows):
        total = db.execute(f"SELECT count(*) FROM patients WHERE {where}", values).fetchone()[0]
    return Found([Listed(*row) for row in rows], total)


def _matching(search: str) -> tuple[list[str], list[Any]]:
    text, conditions = folded(search[:400]).strip(), []
    values: list[Any] = []
    if (written := DATE.search(text)) and (days := days_meant(written[0])):
        marks = ", ".join("?" * len(days))
        conditions.append(
            f"id IN (SELECT patient FROM terms WHERE term IN ({marks}, ?)) "
            f"AND (born IN ({marks}) OR number = ? COLLATE NOCASE)"
        )
        values += [*(f"{day:%Y%m%d}" for day in days), "".join(_PARTS.findall(written[0]))]
        values += [*map(str, days), written[0]]
        text = text.replace(written[0], " ")
    for word in text.split()[:_MOST_WORDS]:
        parts = _PARTS.findall(word)
        # "Anne-Marie" is two names, and "P-0012" or "12/03" is one number.
        for start in ["".join(parts)] if any(map(str.isdigit, parts)) else parts or [word]:
            conditions.append("id IN (SELECT patient FROM terms WHERE term >= ? AND term < ?)")
            values += [start, start + _LAST_LETTER]
    return conditions, values


def days_meant(text: str) -> list[date]:
    """What a birth date may be, with the day or the month first, and a short year in either century."""
    days = {found.date() for first in (True, False) if (found := parsed_date(text, first))}
    short = not re.search(r"\d{4}", text)
    return [*days, *(day.replace(day.year - 100) for day in days if short and day.year > 2000)]
