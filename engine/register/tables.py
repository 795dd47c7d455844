"""Records into the database's rows, and back. A write also renews what the list and the search show."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

import pandas as pd

from ..clinical.indices import patient_indices
from ..clinical.pockets import POCKET_MM
from ..errors import DamageError, InputError, StoreError
from ..exams.study import Study
from ..exams.table import Occasion, findings_from
from ..files import Value
from .database import Connection
from .packing import in_rows
from .records import Entry, Person, Record, facts_table, folded, history_in, spellings
from .search import terms_of

_PERSON = "id, name, number, born, recall_months, blank_margin_is_zero"
_ENTRY = "visit, label, date, years, examiner, note, facts, findings, source, saved"
_LISTED = "sorted_as, visits, last_visit, due"
_JUDGED = "stage, grade, pockets, sites_worse, teeth_lost, uncompared"


def people(db: Connection, where: str = "true", *values: Any) -> Iterator[Person]:
    rows = db.execute(f"SELECT {_PERSON} FROM patients WHERE {where}", values).fetchall()
    for key, name, number, born, months, margin in rows:
        yield Person(key, name, number, _day(born), months, bool(margin))


def numbered(db: Connection, number: str) -> Person | None:
    return next(people(db, "number = ? COLLATE NOCASE AND number != ''", number), None)


def named(db: Connection, name: str) -> list[Person]:
    names = spellings(name)
    return list(people(db, f"sorted_as IN ({', '.join('?' * len(names))}) AND name != ''", *names))


def record_of(db: Connection, person: Person) -> Record:
    query = f"SELECT {_ENTRY}, revision FROM revisions WHERE patient = ? ORDER BY revision"
    history = (
        Entry(visit, Occasion(label, _day(day), years, examiner, note), _parsed(json.loads, facts), *rest)
        for visit, label, day, years, examiner, note, facts, *rest in db.execute(query, [person.id])
    )
    return Record(person, tuple(history))


def load(db: Connection, patient: str) -> Record:
    if (person := next(people(db, "id = ?", patient), None)) is None:
        raise StoreError("This patient is not in the register. They may have been erased.")
    return record_of(db, person)


def write(db: Connection, records: Sequence[Record]) -> None:
    """Store each one's person and new revisions. Their change between visits is left to be compared."""
    now, columns = time.time(), f"{_PERSON}, {_LISTED}, {_JUDGED}".split(", ")
    upsert = (
        f"INSERT INTO patients ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))}) "
        f"ON CONFLICT (id) DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in columns[1:])}"
    )
    for record, judged in zip(records, _judged(records), strict=True):
        record.check()
        person, count = record.person, len(record.entries)
        if (other := numbered(db, person.number)) and other.id != person.id:
            raise InputError(
                f"The record number {person.number} is that of {other.title}. "
                "Find them in the patient list and add a visit, or give another number."
            )
        own = (person.id, person.name, person.number, _text(person.born), person.recall_months)
        listed = (folded(person.title), count, _text(record.last_visit), _text(record.due))
        waiting = time.time_ns() if count > 1 else None
        db.execute(upsert, (*own, person.blank_margin_is_zero, *listed, *judged, None, None, waiting))
        db.execute("DELETE FROM terms WHERE patient = ?", [person.id])
        db.executemany("INSERT INTO terms VALUES (?, ?)", [(term, person.id) for term in terms_of(person)])
        db.executemany(
            f"INSERT INTO revisions (patient, {_ENTRY}) VALUES ({', '.join('?' * 11)})",
            [(person.id, *_row(each), now) for each in record.history if not each.revision],
        )


def write_recall(db: Connection, record: Record) -> None:
    values = record.person.recall_months, _text(record.due), record.person.id
    db.execute("UPDATE patients SET recall_months = ?, due = ? WHERE id = ?", values)


def _judged(records: Sequence[Record]) -> list[tuple[Any, ...]]:
    """The stage, grade and pockets of each one's latest probing, by that exam alone."""
    latest = [record.latest_probing for record in records]
    if not any(latest):
        return [(None,) * 3] * len(records)
    table = facts_table(
        [each.facts[found[0]] if found else {} for each, found in zip(records, latest, strict=True)]
    )
    findings = findings_from(in_rows([found[1] if found else {} for found in latest]))
    study = Study(tuple(each.person.id for each in records), table, history=history_in(table), **findings)
    indices = patient_indices(study).reindex(columns=["stage", "grade", f"pockets_{POCKET_MM}mm"])
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in indices.to_numpy(object)]


def _row(entry: Entry) -> tuple[Any, ...]:
    label, day, *rest = entry.occasion
    return entry.visit, label, _text(day), *rest, json.dumps(entry.facts), entry.findings, entry.source


def _day(text: str | None) -> date | None:
    return _parsed(date.fromisoformat, text) if text else None


def _parsed(parse: Callable[[str], Value], text: str) -> Value:
    try:
        return parse(text)
    except (ValueError, TypeError) as error:
        raise DamageError("A patient's record in the register is damaged. Restore a backup.") from error


def _text(day: date | None) -> str | None:
    return day.isoformat() if day else None
