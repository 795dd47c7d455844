"""A record as the chart that is typed on, and a typed chart as new revisions.

A chart carries its `base`, the chart that it began as. So a save applies only what was typed, and can tell
what another window has changed since.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from ..errors import InputError
from ..exams.editing.caries import up_to_date
from ..exams.editing.charts import EMPTY, chart_of, with_readings
from ..exams.editing.fields import NUMBERS, field_value
from ..exams.editing.teeth import has_exam, refuse_returning_teeth, teeth_followed
from ..exams.editing.visits import typed_day
from ..exams.study import Study
from ..exams.table import ONLY_VISIT, Occasion, arrays_of
from ..words import joined
from .packing import pack, unpack
from .records import HISTORY, NOTE_LENGTH, Entry, Facts, Person, Record, one_line

NEW = 0  # in place of a visit's number
_TICKS = ("blank_margin_is_zero", "none_bled")
_PERSONAL = ("patient", "number", "born")
_WORDS = {"patient": "name", "number": "record number", "born": "birth date", "date": "date of the exam"}

Chart = Mapping[str, Any]


class ConflictError(InputError):
    """The exam was saved from elsewhere while this chart of it was being typed."""


class Saved(NamedTuple):
    record: Record
    visit: int
    followed: list[int]  # the teeth on which the visit's other chart was made to agree


def starting(record: Record, visit: int, kind: str) -> dict[str, Any]:
    """The chart of a visit, or of a `NEW` one, before anything is typed."""
    person, entry = record.person, _entry(record, visit)
    occasion = entry.occasion if entry else Occasion(date=date.today())
    chart = chart_of(studies := _studies(record, entry), kind)
    texts = {"patient": person.name, "number": person.number, "born": person.born, "date": occasion.date}
    texts |= {"examiner": occasion.examiner, "note": occasion.note}
    if entry is None and record.entries and record.last_visit is None:
        texts["last_date"] = ""
    chart["fields"] |= {name: str(value or "") for name, value in texts.items()}
    if (is_new := not has_exam(studies[-1], kind)) and kind == "periodontal":
        chart["fields"]["blank_margin_is_zero"] = person.blank_margin_is_zero
    return chart | {"base": deepcopy(chart) | {"patient": person.id, "is_new": is_new}}


def with_typed(record: Record, visit: int, kind: str, chart: Chart, overrule: bool = False) -> Saved:
    """A new chart on the day of a visit joins it. With `overrule`, it replaces what was saved meanwhile."""
    base = chart.get("base") or starting(record, visit, kind)["base"]  # a draft of release 0.2 has none
    base, chart = ({**each, "exam": up_to_date(each["exam"])} for each in (base, chart))
    fields = base["fields"] | chart["fields"]
    typed = {name: value for name, value in fields.items() if value != base["fields"].get(name, "")}
    if visit == NEW:
        day, typed["date"] = typed_day(fields["date"]), fields["date"]
        visit = next((each.visit for each in record.entries if day and each.occasion.date == day), NEW)
    if base["is_new"] and chart["exam"] == base["exam"]:
        raise InputError(EMPTY)
    entry, now = _entry(record, visit), starting(record, visit, kind)["base"]
    studies = _studies(record, entry)
    findings = pack(arrays_of(studies[-1]))
    clashes = [
        _WORDS.get(name) or (NUMBERS[name][0].lower() if name in NUMBERS else name)
        for name in typed.keys() & now["fields"].keys() - {*_TICKS}
        if (entry or name in _PERSONAL)
        and now["fields"][name] not in (base["fields"].get(name), typed[name], "")
    ]
    if chart["exam"] != base["exam"] or typed.keys() & {*_TICKS}:
        theirs, findings = (
            findings,
            pack(arrays_of(with_readings(studies, {**chart, "fields": fields}, kind))),
        )
        clashes += ["readings"] * (not now["is_new"] and now["exam"] != base["exam"] and findings != theirs)
    if clashes and not overrule:
        what = f"The {kind} exam of {entry.occasion.date or entry.occasion.label}" if entry else "The patient"
        raise ConflictError(
            f"{what} is already saved with other values for the {joined(sorted(clashes))}, perhaps from "
            "another window. Your chart is not saved, and is kept as a draft."
        )
    person = _person(record.person, typed)
    if base["is_new"] and kind == "periodontal":
        person = replace(person, blank_margin_is_zero=bool(fields["blank_margin_is_zero"]))
    old = entry or Entry(record.next_visit, Occasion("", years=None), {}, b"")
    new = Entry(old.visit, _occasion(old.occasion, typed), old.facts | answers(typed), findings, "Typed")
    changed = record.revised(*_last_dated(record, typed, new), new, person=person)
    check_dates(record, changed)
    refuse_returning_teeth(record.visits, changed.visits)
    return Saved(changed, new.visit, teeth_followed(unpack(old.findings), unpack(findings), kind))


def answers(typed: Mapping[str, str]) -> Facts:
    """The fields that are about the patient's age and history, checked, as facts of a visit."""
    facts: Facts = {}
    for field, name in {"age": "age", **vars(HISTORY)}.items():
        if field in typed:
            value = field_value(field, text := typed[field].strip())
            facts[name] = None if not text else text if field == "diabetes" else value
    return facts


def check_dates(before: Record, after: Record) -> None:
    """No change puts a second visit on a day."""
    old, new = ([each.occasion.date for each in record.entries] for record in (before, after))
    for day in filter(None, new):
        if new.count(day) > max(old.count(day), 1):
            raise InputError(
                f"This patient already has an exam on {day}. Correct that one, or change the date."
            )


def _entry(record: Record, visit: int) -> Entry | None:
    if (entry := record.entry(visit)) is None and visit != NEW:
        raise InputError("This visit has been removed. Bring it back under History on the patient's page.")
    return entry


def _studies(record: Record, entry: Entry | None) -> list[Study]:
    """The patient's visits up to this one, or all and a new one."""
    studies = [visit.study for visit in record.visits]
    if entry:
        return studies[: record.entries.index(entry) + 1]
    facts = (record.facts[-1] if record.facts else {}) | {"age": record.age_on(date.today())}
    return [*studies, record.study(facts, {}, Occasion())]


def _person(person: Person, typed: Mapping[str, str]) -> Person:
    name = one_line(typed.get("patient", person.name), "A name")
    number = one_line(typed.get("number", person.number), "A record number")
    if not name and not number:
        raise InputError("Give the patient a name or a record number.")
    born = typed_day(typed["born"], "A birth") if "born" in typed else person.born
    return replace(person, name=name, number=number, born=born)


def _occasion(old: Occasion, typed: Mapping[str, str]) -> Occasion:
    if "date" in typed:
        if (day := typed_day(typed["date"])) is None:
            raise InputError("Give the date of the exam.")
        old = old._replace(label="" if old.label == ONLY_VISIT and not old.date else old.label, date=day)
    examiner = one_line(typed.get("examiner", old.examiner), "An examiner's name")
    return old._replace(examiner=examiner, note=one_line(typed.get("note", old.note), "A note", NOTE_LENGTH))


def _last_dated(record: Record, typed: Mapping[str, str], new: Entry) -> list[Entry]:
    """The visit before a new one, if it has been given the date that it lacked."""
    if not typed.get("last_date") or not record.entries or record.last_visit:
        return []
    last = record.entries[-1]
    occasion = _occasion(last.occasion, {"date": typed["last_date"]})
    if str(occasion.date) >= str(new.occasion.date):
        raise InputError("The date of the last exam must be before the date of this one.")
    return [replace(last, occasion=occasion, source="Typed")]
