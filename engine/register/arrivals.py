"""A study as records that are not yet in the register."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import pandas as pd

from ..errors import InputError
from ..exams.editing.visits import FIRST_DAY
from ..exams.labels import code_of
from ..exams.study import History, Study, age_column
from ..exams.table import ONLY_VISIT, Occasion, arrays_of
from ..exams.timeline import every_exam
from ..reading.common.mapping import Mapping
from ..reading.common.mapping import Record as Assumptions
from ..reading.layout.times import settled_dates
from ..reading.vocabulary.times import DATE, VISIT, serial_date
from ..reading.vocabulary.words import YES_NO, number, plain
from ..words import counted, listed
from .columns import is_name, role_of
from .packing import packed_rows
from .records import HISTORY, LIKE_HISTORY, NOTE_LENGTH, Entry, Facts, Person, Record, is_id, one_line

_TOLD = {"name": "name", "born": "birth date", "examiner": "examiner", "note": "exam's note"}
_BIRTH_DAYS = range(2_200, 60_000)  # as a spreadsheet counts them, and above any year


@dataclass(frozen=True)
class Arrivals:
    records: list[Record]  # each person's id is the one that the study has
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    history: History = field(default_factory=History)  # the columns that were named for stage and grade


def arrivals_of(study: Study, assumed: Assumptions) -> Arrivals:
    """Raises `QuestionError` if its dates can be read in two ways, and `assumed` has no answer."""
    exams = every_exam(study)
    table, columns = exams.covariates, _columns(study, assumed)
    texts = _who(table, columns)
    names = texts["name"]
    cells = [_texts(table[[name]]) for name in columns["visit"]]
    days = [next(filter(DATE.match, row), "") for row in zip(*cells, [""] * len(exams), strict=True)]
    undated = {text for text, each in zip(days, exams.occasions, strict=True) if text and not each.date}
    calendar = {
        text: day.date()
        for text, day in settled_dates(undated, {*days, *texts["born"]} if undated else (), assumed).items()
    }
    births = _births({*texts["born"]} - {""}, days, assumed)
    facts = _facts(study, table, columns["fact"])
    findings = list(packed_rows(arrays_of(replace(exams, places={}))))
    records, source = [], one_line(f"Imported from {study.name}"[:120], "A source")
    for patient, key in enumerate(study.ids):
        rows, entries = exams.rows_of(patient), list[Entry]()
        for row in (row for row in rows if findings[row]):
            own = exams.occasions[row]
            # The reader repeats a note at the later visits that have none.
            note = texts["note"][row] * (row == rows[0] or texts["note"][row] != texts["note"][row - 1])
            day = own.date or calendar.get(days[row])
            occasion = Occasion(
                _label(own.label, day, [each[row] for each in cells]),
                day,
                own.years,
                one_line(own.examiner or texts["examiner"][row], "An examiner's name"),
                one_line(own.note or note, "A note", NOTE_LENGTH),
            )
            entries.append(Entry(len(entries) + 1, occasion, facts[row], findings[row], source))
        if len(born := {births[text] for row in rows if (text := texts["born"][row]) in births}) > 1:
            raise InputError(
                f"Patient '{key}' has two birth dates, {min(born)} and {max(born)}. "
                "If these are two people, give each a record number of their own."
            )
        name = one_line(next((names[row] for row in reversed(rows) if names[row]), ""), "A name")
        key = one_line(key, "A patient's id")
        named = is_name(key) or key == name
        person = Person(
            key, name or key * named, key * (not named and not is_id(key)), min(born, default=None)
        )
        records.append(Record(person, tuple(entries)))
        records[-1].check()
    kept = [each for each in records if each.history]
    if unexamined := len(records) - len(kept):
        assumed.note(f"Left out for having no exam: {counted(unexamined, 'patient')}.")
    if exams.places:
        assumed.note(
            f"The register keeps no columns that vary by tooth. Left out: {listed([*exams.places])}."
        )
    if study.repeats:
        further = counted(len(study.repeats), "further reading")
        assumed.note(f"The register keeps one reading of a visit. Left out: {further}. Keep the file.")
    warnings = tuple(_warnings(kept, columns["fact"], study))
    return Arrivals(kept, (*study.notes, *assumed.notes), warnings, study.history)


def names_and_births(study: Study) -> tuple[list[str], list[str]]:
    """Each patient's, as the study writes them."""
    texts = _who(study.covariates, _columns(study, Assumptions(Mapping())))
    return texts["name"], texts["born"]


def _who(table: pd.DataFrame, columns: dict[str, list[str]]) -> dict[str, list[str]]:
    texts = {role: _texts(table[columns[role]]) for role in (*_TOLD, "first", "middle", "last")}
    return texts | {"name": list(map(_full_name, *(texts[k] for k in ("name", "first", "middle", "last"))))}


def _columns(study: Study, assumed: Assumptions) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = defaultdict(list)
    for name in study.covariates:
        role = None if name in vars(study.history).values() else role_of(name)
        if role in ("name", "first", "middle", "last") and study.covariates[name].dtype == float:
            role = "private"
        columns[role or "fact"].append(name)
    for role, meaning in _TOLD.items():
        parts = ("name", "first", "middle", "last") if role == "name" else (role,)
        if own := [name for part in parts for name in columns[part]]:
            assumed.note(f"The {meaning} is taken from {listed(own)}.")
    if private := columns["private"]:
        assumed.note(f"Not kept, since it may identify a patient: {listed(private)}.")
    return columns


def _texts(table: pd.DataFrame) -> list[str]:
    """Each row's first value."""
    found = [""] * len(table)
    for _, column in table.items():
        own = column.map(code_of, na_action="ignore") if column.dtype == float else column
        found = [old or new for old, new in zip(found, own.astype(object).fillna("").tolist(), strict=True)]
    return found


def _full_name(name: str, first: str, middle: str, last: str) -> str:
    """A lone "name" is the part that the other columns leave: the last in German, the first in Spanish."""
    if name and (first or last) in name and last in name:
        return name
    return " ".join(filter(None, [first or name, middle, last or (name if first else "")]))


def _label(label: str, day: date | None, cells: Sequence[str]) -> str:
    """The reader calls a patient's only visit "baseline", or by its date, whatever the file does."""
    if day and (label == ONLY_VISIT or DATE.match(label)):
        label = next((text for text in cells if VISIT.fullmatch(text)), "")
    elif label == ONLY_VISIT:
        label = next((text for text in cells if text and not DATE.match(text)), label)
    return one_line(label, "A visit's name")


def _births(texts: set[str], others: Iterable[str], assumed: Assumptions) -> dict[str, date]:
    found, written = {}, set()
    for text in texts:
        if text.isdecimal() and len(text) < 6 and (time := serial_date(int(text), _BIRTH_DAYS)):
            found[text] = time.date()
        else:
            written.add(text)
    for text, time in settled_dates(sorted(written), set(others), assumed).items():
        short = time.date() > date.today() and not re.search(r"\d{4}", text)
        found[text] = time.date().replace(time.year - 100 * short)
    found = {text: day for text, day in found.items() if day >= FIRST_DAY}
    if unread := sorted(texts - found.keys()):
        assumed.note(f"The birth date is unknown where it is {listed(unread, 3)}. Write it as 1961-01-31.")
    return found


def _facts(study: Study, table: pd.DataFrame, names: list[str]) -> list[Facts]:
    """Age and the history's answers get the names and the form that they have in the register."""
    own = {column: getattr(HISTORY, role) for role, column in vars(study.history).items() if column}
    own |= {age_column(study): "age"}
    columns: dict[str, list[Any]] = {}
    for name in sorted(names, key=lambda name: name in own):
        values, kept = table[name], own.get(name, name)
        if kept == HISTORY.diabetes:
            values = values.map(lambda cell: YES_NO.get(plain(str(cell))), na_action="ignore")
        elif kept in ("age", *vars(HISTORY).values()):
            values = values.map(lambda cell: number(str(cell).strip(" %")), na_action="ignore")
        elif values.dtype == float and study.label(name).levels:
            values = values.map(study.label(name).level, na_action="ignore")
        columns[kept] = values.astype(object).where(values.notna(), None).tolist()
    return [
        {name: value for name, value in zip(columns, row, strict=False) if value is not None}
        for row in zip(*columns.values(), range(len(table)), strict=True)
    ]


def _warnings(records: list[Record], columns: list[str], study: Study) -> Iterator[str]:
    days, today = [entry.occasion.date for each in records for entry in each.history], date.today()
    if undated := days.count(None):
        yield (
            f"There is no date for {counted(undated, 'visit')}. Such a visit gives no recall, and a later "
            "import knows it only by its name."
        )
    if ahead := {str(day) for day in days if day and day > today}:
        yield f"Check the visits that are dated in the future: {listed(sorted(ahead), 3)}."
    if idle := [
        name for name in columns if LIKE_HISTORY.search(name) and name not in vars(study.history).values()
    ]:
        yield (
            f"Stage and grade do not use {listed(idle)} until you say what a column holds: on the Import "
            "page, or with a mapping's answers, such as 'cigarettes_column'. Later imports remember it."
        )
