"""What an import adds to the register, what is there already, and where the two disagree."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..errors import InputError
from .arrivals import Arrivals
from .database import Connection
from .differences import details_differ, differences, overlaid
from .records import Entry, Person, Record, folded, is_id, new_id
from .tables import named, numbered, people, record_of

CHOICES = ("keep", "replace")


class Conflict(NamedTuple):
    key: str  # changes with the stored side, so a choice cannot replace what its maker never saw
    patient_id: str  # as in the file
    name: str
    visit: str | None  # None if it is about who the patient is
    difference: str
    resolution: str  # one of `CHOICES`


@dataclass
class Merge:
    """Every visit of the file is added, unchanged, completed, or in conflict."""

    added_patients: int = 0
    added_visits: int = 0
    unchanged_visits: int = 0
    completed_visits: int = 0  # the file has more of them, such as a caries exam, and contradicts nothing
    conflicts: list[Conflict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # to be read before importing


def plan(
    db: Connection, arrivals: Arrivals, on_conflict: str | Collection[str]
) -> tuple[Merge, list[Record]]:
    """The outcome, and the records to write. `on_conflict` is a choice for all, or the keys to replace."""
    if isinstance(on_conflict, str) and on_conflict not in CHOICES:
        raise InputError(f"A conflict is settled by {' or '.join(CHOICES)}, not '{on_conflict}'.")
    merge = Merge(notes=[*arrivals.notes], warnings=[*arrivals.warnings])
    changed, taken = [], dict[str, str]()
    numbers = {each.person.number.lower(): each.person.id for each in arrivals.records}
    namesakes = 0
    for new in arrivals.records:
        key = new.person.id
        old = _known(db, new, taken)
        twin = taken.setdefault(old.person.id, key) if old else numbers[new.person.number.lower()]
        if twin != key and (old or new.person.number):
            raise InputError(
                f"The file's '{twin}' and '{key}' would be one patient. Give them one id, or two that differ."
            )
        if old is None:
            namesakes += bool(named(db, new.person.name))
            merge.added_patients += 1
            merge.added_visits += len(new.history)
            changed.append(replace(new, person=replace(new.person, id=key if is_id(key) else new_id())))
            continue
        merged = _merged(old, new, merge, on_conflict)
        if merged.person != old.person or len(merged.history) > len(old.history):
            merged.check()
            changed.append(merged)
    if namesakes:
        merge.warnings.append(
            f"New patients who share a name with one in the register: {namesakes:,}. They count as other "
            "people. If one is not, give the stored patient their record number before you import."
        )
    return merge, changed


def _known(db: Connection, new: Record, taken: Collection[str]) -> Record | None:
    """By the register's own id, the record number, or else the name where nothing speaks against it."""
    person = new.person
    if found := next(people(db, "id = ?", person.id), None) or numbered(db, person.number):
        return record_of(db, found)
    if person.number or is_id(person.id):  # one typed without it, or whose zeros a spreadsheet has dropped
        short, namesakes = person.number.lstrip("0"), named(db, person.name)
        alike = [each for each in namesakes if each.number and each.number.lstrip("0") == short]
        alike = alike or [
            each for each in namesakes if person.born and (each.born, each.number) == (person.born, "")
        ]
        alike = alike or [each for each in named(db, person.number) if not each.number]
        alike = [each for each in alike if each.id not in taken]
    else:
        alike = named(db, person.name)
    records = [record_of(db, each) for each in alike if len({each.born, person.born} - {None}) < 2]
    if len(records) > 1:
        exams = {each.findings for each in new.history}
        records = [each for each in records if any(e.findings in exams for e in each.history)] or records
    if len(records) > 1:
        raise InputError(
            f"The register has {len(records)} patients called {person.title}, and the file does not say "
            "which is meant. Add a column with the record number or the birth date."
        )
    return next(iter(records), None)


def _merged(old: Record, new: Record, merge: Merge, on_conflict: str | Collection[str]) -> Record:
    def replaces(subject: object, visit: str | None, difference: str) -> bool:
        key = f"{old.person.id} {subject}"
        chosen = on_conflict == "replace" if isinstance(on_conflict, str) else key in on_conflict
        merge.conflicts.append(
            Conflict(key, new.person.id, old.person.name, visit, difference, CHOICES[chosen])
        )
        return chosen

    theirs = new.person
    person = _filled(old.person, theirs)
    if difference := details_differ(old.person, theirs):
        if stranger := _is_stranger(old.person, theirs):
            difference += " This may be another person, so keeping leaves out their visits in the file."
        if replaces(old.person.described, None, difference):
            person = replace(person, name=theirs.name or person.name, born=theirs.born or person.born)
        elif stranger:
            return old
    record = old.revised(person=person)
    for entry, label, stored in zip(new.entries, new.occasions, _counterparts(old, new), strict=True):
        if stored is None:
            record = record.revised(replace(entry, visit=record.next_visit))
            merge.added_visits += 1
        elif found := differences(stored, entry):
            if replaces(stored.revision, label.label, " ".join(found)):
                record = record.revised(overlaid(stored, entry))
        elif _adds_to(record, stored, fuller := overlaid(stored, entry)):
            record = record.revised(fuller)
            merge.completed_visits += 1
        else:
            merge.unchanged_visits += 1
    return record


def _adds_to(record: Record, stored: Entry, fuller: Entry) -> bool:
    """An export repeats what holds from an earlier visit, and the reader repeats an examiner."""
    if fuller == stored:
        return False
    place = record.entries.index(stored)
    known = record.facts[place] | stored.facts
    if fuller.occasion.examiner in (each.occasion.examiner for each in record.entries[:place]):
        fuller = replace(fuller, occasion=fuller.occasion._replace(examiner=stored.occasion.examiner))
    return replace(fuller, facts=stored.facts) != stored or not fuller.facts.items() <= known.items()


def _filled(old: Person, new: Person) -> Person:
    name = new.name if new.name and folded(old.name) in ("", folded(new.number)) else old.name
    return replace(old, name=name, number=old.number or new.number, born=old.born or new.born)


def _is_stranger(old: Person, new: Person) -> bool:
    """A birth date or a name in common makes the other difference a slip, or a marriage."""
    words = [set(folded(each.name).replace(",", " ").split()) for each in (old, new)]
    if old.born and new.born:
        return old.born != new.born and words[0] != words[1]
    return not words[0] & words[1]


def _counterparts(old: Record, new: Record) -> list[Entry | None]:
    """Each arriving visit's stored one: that of its day or, where a date is lacking, of its name."""

    def either_undated(a: Entry, b: Entry) -> bool:
        return not (a.occasion.date and b.occasion.date)

    def same_day(a: Entry, b: Entry) -> bool:
        return not either_undated(a, b) and a.occasion.date == b.occasion.date

    def was(stored: Entry, entry: Entry) -> bool:
        """Before its date was corrected."""
        earlier = (each for each in old.history if each.visit == stored.visit)
        return any(each.occasion[:2] == entry.occasion[:2] for each in earlier)

    rules = (
        lambda a, b: same_day(a, b) and a.findings == b.findings,
        same_day,
        lambda a, b: either_undated(a, b) and a.occasion.label == b.occasion.label,
        was,
    )
    found: list[Entry | None] = [None] * len(new.entries)
    free = list(old.entries)
    for rule in rules:
        for place, entry in enumerate(new.entries):
            if found[place] is None and (match := next((each for each in free if rule(each, entry)), None)):
                found[place] = match
                free.remove(match)
    return found
