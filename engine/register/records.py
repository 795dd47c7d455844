"""A patient's record: who they are, every revision of their visits, and the visits as they now stand."""

import re
import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from typing import Self

import pandas as pd
from dateutil.relativedelta import relativedelta

from ..errors import InputError
from ..exams.editing.visits import FIRST_DAY
from ..exams.study import History, Study, Visit
from ..exams.table import Occasion, findings_from
from ..exams.timeline import DAYS_A_YEAR
from ..reading.vocabulary.times import in_sequence, visit_name
from ..reading.vocabulary.words import unaccented
from .packing import Findings, unpack

Facts = dict[str, float | str | None]  # None is an answer that was taken back

HISTORY = History(**{role.name: f"history_{role.name}" for role in fields(History)})
LIKE_HISTORY = re.compile(r"(?i)^(?!history_).*(cig|diab|hba1c|bone|teeth.?lost)")
RECALL_MONTHS, RECALL_LIMITS = 6, (1, 24)
UNDO = "By undo"  # a revision's source
_STROKED = str.maketrans(dict(zip("øłđðıæœþ", ["o", "l", "d", "d", "i", "ae", "oe", "th"], strict=True)))
NAME_LENGTH, NOTE_LENGTH, _ID_LENGTH = 200, 10_000, 12
_LETTERS = "bcdfghjkmnpqrstvwxz"  # they spell no word, and nothing that a spreadsheet would take for a number


def new_id() -> str:
    number = secrets.randbits(80)
    return "".join(_LETTERS[number // len(_LETTERS) ** place % len(_LETTERS)] for place in range(_ID_LENGTH))


def is_id(text: str) -> bool:
    """Whether a register gave it. An export has it for a patient with no record number."""
    return len(text) == _ID_LENGTH and not text.strip(_LETTERS)


def one_line(text: str, what: str, most: int = NAME_LENGTH) -> str:
    if not text.isprintable():
        text = "".join(each if each.isprintable() or each in "\u200c\u200d" else " " for each in text)
    if len(text := " ".join(text.split())) > most:
        raise InputError(f"{what} has at most {most:,} characters. '{text[:40]}…' has {len(text):,}.")
    return text


def folded(text: str) -> str:
    """A name as it is compared and sorted."""
    return unaccented(text).casefold().translate(_STROKED)


def spellings(name: str) -> set[str]:
    """Folded, with the surname last, and with it before a comma: "Clark, Rosa" is "Rosa Clark"."""
    last, _, first = folded(name).partition(",")
    words = f"{first} {last}".split()
    turned = [(" ".join(words[at:]), " ".join(words[:at])) for at in range(1, len(words))]
    return {folded(name), " ".join(words), *(comma.join(each) for each in turned for comma in (",", ", "))}


@dataclass(frozen=True)
class Person:
    id: str
    name: str = ""
    number: str = ""
    born: date | None = None
    recall_months: int | None = None  # None until a clinician sets it
    blank_margin_is_zero: bool = False

    @property
    def title(self) -> str:
        return self.name or self.number or self.id

    @property
    def described(self) -> str:
        """Told apart from a namesake."""
        number = self.name and self.number and f"no. {self.number}"
        return ", ".join(filter(None, [self.title, number, f"born {self.born}" * bool(self.born)]))


@dataclass(frozen=True)
class Entry:
    """One revision of one visit. Without findings, it removes the visit."""

    visit: int  # counts the patient's visits from 1, as they were added
    occasion: Occasion  # its label is the file's name for it, which one with a date may lack
    facts: Facts  # those that were given at this visit
    findings: bytes
    source: str = field(default="", compare=False)  # such as "Typed"
    saved: float = field(default=0.0, compare=False)
    revision: int = field(default=0, compare=False)  # 0 until it is stored


@dataclass(frozen=True, eq=False)
class Record:
    person: Person
    history: tuple[Entry, ...] = ()  # oldest first

    @cached_property
    def entries(self) -> list[Entry]:
        """The latest revision of each visit, in the order of time. One without a date keeps its place."""
        found = [each for each in {each.visit: each for each in self.history}.values() if each.findings]
        dated = sorted(
            (each for each in found if each.occasion.date), key=lambda each: str(each.occasion.date)
        )
        names = [each.occasion.label for each in found]
        if len(found) > 1 and not dated and len(set(names)) == len(names):
            return [found[names.index(name)] for name in in_sequence(names)]
        return [dated.pop(0) if each.occasion.date else each for each in found]

    @cached_property
    def occasions(self) -> list[Occasion]:
        """With labels that differ, and years since the first."""
        own = [each.occasion for each in self.entries]
        names, seen, found = Counter(each.label for each in own), Counter[str](), []
        for each in own:
            label = each.label if each.label and names[each.label] == 1 else str(each.date or each.label)
            seen[label] += 1
            label += f" ({seen[label]})" * (seen[label] > 1)
            found.append(each._replace(label=label, years=_years(own[0], each)))
        return found

    @cached_property
    def facts(self) -> list[Facts]:
        """At each visit. What was said at one holds until another says otherwise, and age moves on."""
        found: list[Facts] = []
        for entry in self.entries:
            facts = (found[-1] if found else {}) | entry.facts
            found.append(facts | {"age": self.age_on(entry.occasion.date, len(found) + 1)})
        return found

    def age_on(self, day: date | None, among: int | None = None) -> float | None:
        """In whole years from the birth date; or else from the last age given at the first `among` visits."""
        if self.person.born and day:
            return float(_whole_years(self.person.born, day))
        for entry in reversed(self.entries[:among]):
            if "age" in entry.facts:
                age, then = entry.facts["age"], entry.occasion.date
                return (
                    age + (_whole_years(then, day) if then and day else 0) if isinstance(age, float) else None
                )
        return None

    @cached_property
    def visits(self) -> list[Visit]:
        """As `visits_of` gives them. The studies' id is the patient's name."""
        return [
            Visit(*occasion[:3], self.study(facts, unpack(entry.findings), occasion))
            for entry, occasion, facts in zip(self.entries, self.occasions, self.facts, strict=True)
        ]

    def study(self, facts: Facts, findings: Findings, occasion: Occasion) -> Study:
        table = facts_table([facts])
        ids, history = (self.person.title,), history_in(table)
        idle = {name: f"{name}, imported but not counted" for name in table if LIKE_HISTORY.search(name)}
        return Study(
            ids, table, labels=idle, history=history, occasions=(occasion,), **findings_from(findings)
        )

    @cached_property
    def latest_probing(self) -> tuple[int, Findings] | None:
        """Its place among the entries, and its findings."""
        for place in reversed(range(len(self.entries))):
            if "periodontal.teeth" in (findings := unpack(self.entries[place].findings)):
                return place, findings
        return None

    @property
    def last_visit(self) -> date | None:
        return self.entries[-1].occasion.date if self.entries else None

    @property
    def due(self) -> date | None:
        """From the last probing, if there is one: a caries exam does not put off a periodontal recall."""
        day = self.entries[self.latest_probing[0]].occasion.date if self.latest_probing else self.last_visit
        return day and day + relativedelta(months=self.person.recall_months or RECALL_MONTHS)

    @property
    def next_visit(self) -> int:
        return max((each.visit for each in self.history), default=0) + 1

    def entry(self, visit: int) -> Entry | None:
        return next((each for each in self.entries if each.visit == visit), None)

    def label_of(self, visit: int) -> str:
        return self.occasions[[each.visit for each in self.entries].index(visit)].label

    def before(self, revised: Entry) -> Entry | None:
        """The revision that this one replaced."""
        own = [each for each in self.history if each.visit == revised.visit]
        return next((each for each in reversed(own) if each.revision < revised.revision), None)

    def revised(self, *entries: Entry, person: Person | None = None) -> Self:
        """With those of these revisions that change anything."""
        latest = {each.visit: each for each in self.history}
        new = (replace(e, revision=0) if e.revision else e for e in entries if e != latest.get(e.visit))
        return type(self)(person or self.person, (*self.history, *new))

    def check(self) -> None:
        born, title = self.person.born, self.person.title
        if born and not FIRST_DAY <= born <= date.today():
            raise InputError(f"The birth date of {title}, {born}, is before 1900 or in the future.")
        for day in filter(None, (each.occasion.date for each in self.entries)):
            if born and born > day:
                raise InputError(f"The birth date of {title}, {born}, is after the exam of {day}.")


def facts_table(rows: Sequence[Facts]) -> pd.DataFrame:
    """A column is of numbers or of text, as a study's covariates are. One with no value is left out."""
    columns = {}
    for name in dict.fromkeys(name for row in rows for name, value in row.items() if value is not None):
        values = [row.get(name) for row in rows]
        if is_text := any(isinstance(each, str) for each in values):
            values = [f"{each:.15g}" if isinstance(each, float) else each for each in values]
        columns[name] = pd.array(values, "str") if is_text else pd.Series(values, dtype=float)
    return pd.DataFrame(columns, index=range(len(rows)))


def history_in(table: pd.DataFrame) -> History:
    return History(**{role: name for role, name in vars(HISTORY).items() if name in table})


def _whole_years(start: date, end: date) -> int:
    return end.year - start.year - ((end.month, end.day) < (start.month, start.day))


def _years(first: Occasion, then: Occasion) -> float | None:
    if first.date and then.date:
        return (then.date - first.date).days / DAYS_A_YEAR
    if then is first:
        return 0.0
    start, end = (visit_name(each.label).years for each in (first, then))
    if start is not None and end is not None and end > start:
        return end - start
    return then.years - first.years if first.years is not None and then.years else None
