"""The register as a study: with names for an export, or without for research."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..clinical.diagnosis import ANSWER_NAMES
from ..errors import InputError
from ..exams.study import Study
from ..exams.table import CARIES_KINDS, ONLY_VISIT, Exams, Occasion, findings_from
from ..exams.timeline import every_exam, with_exams
from ..reading.vocabulary.times import DATE, VISIT
from ..reading.vocabulary.words import YES_NO, plain
from ..words import listed
from .packing import in_rows, unpack
from .records import HISTORY, Facts, Record, facts_table, history_in

EXAMS = ("periodontal", "caries")
# At a row for each site: what a sheet holds, and what Mouthmap reads back.
MOST_EXAMS = {".xlsx": 6_200, ".csv": 29_000}
_MOST_GROUPS = 20
_PLAIN = re.compile(rf"(?i){VISIT.pattern}|[a-z]?\d\d?|\d{{4}}-\d\d-\d\d")
_SEXES = {"m", "f", "w", "male", "female", "man", "woman", "other"}
_PSEUDONYMS = (
    "A snapshot of the register. Patients have the register's ids, and no name, record number, birth date "
    "or note; examiners are numbered. The dates of visits are kept."
)


def check_size(visits: float, suffix: str) -> None:
    if visits > (most := MOST_EXAMS.get(suffix.lower(), visits)):
        way = "Write a .csv file" if visits <= MOST_EXAMS[".csv"] else "A backup or a snapshot holds them all"
        raise InputError(
            f"A {suffix} export holds at most {most:,} visits, and the register has {visits:,.0f}. {way}."
        )


def to_export(study: Study, exam: str | None, suffix: str) -> Study:
    exams = every_exam(study)
    kinds = [kind for kind in EXAMS if getattr(exams, kind)]
    if exam is None and len(kinds) > 1 and suffix.lower() == ".csv":
        raise InputError(
            "A .csv file holds one kind of exam, and the register has both. Choose one, as with "
            "--exam periodontal, or end the name with .xlsx."
        )
    if exam is None:
        return study
    if exam not in kinds:
        raise InputError(f"The register has no {exam} exams.")
    dropped: dict[str, Any] = dict.fromkeys(["periodontal"] if exam == "caries" else CARIES_KINDS)
    return with_exams(study, replace(exams, **dropped), "last")


def study_of(records: Sequence[Record], pseudonymise: bool) -> Study:
    """It shows each patient's last visit."""
    if not (records := [each for each in records if each.entries]):
        raise InputError("The register has no exams yet. Chart a patient, or import a file.")
    patient = np.arange(len(records)).repeat([len(each.entries) for each in records])
    occasions = _readable([_occasions(each, pseudonymise) for each in records])
    if pseudonymise:
        examiners = {
            name: f"examiner {n}"
            for n, name in enumerate(dict.fromkeys(filter(None, (e.examiner for e in occasions))), 1)
        }
        occasions = [each._replace(examiner=examiners.get(each.examiner, ""), note="") for each in occasions]
    people: list[Facts] = [
        {} if pseudonymise else {"name": p.name or None, "birth_date": str(p.born or "") or None}
        for p in (each.person for each in records)
    ]
    facts = [facts for each in records for facts in each.facts]
    table = facts_table(
        [
            people[row] | own | {"examiner": occasion.examiner or None, "note": occasion.note or None}
            for row, own, occasion in zip(patient, facts, occasions, strict=True)
        ]
    )
    notes = []
    if pseudonymise:
        telling = [name for name in table if name != "examiner" and _may_identify(table[name], len(records))]
        table, notes = table.drop(columns=telling), [_PSEUDONYMS]
        if telling:
            notes.append(f"Left out, since free text or a date may identify a patient: {listed(telling)}.")
    if len(occasions) == len(records) and any(map(_is_named, occasions)):  # as the layout has it with more
        table["visit"] = pd.array([each.label for each in occasions], "str")
    ids = [each.person.id if pseudonymise else each.person.number or each.person.id for each in records]
    labels = {name: ANSWER_NAMES[role] for role, name in vars(HISTORY).items() if name in table}
    study = Study(tuple(ids), pd.DataFrame(index=range(len(ids))), name="Register", labels=labels)
    findings = findings_from(in_rows([unpack(entry.findings) for each in records for entry in each.entries]))
    study = with_exams(study, Exams(patient, tuple(occasions), table, **findings), "last")
    return replace(study, history=history_in(table), notes=tuple(notes))


def _occasions(record: Record, pseudonymise: bool) -> list[Occasion]:
    """A visit's name may be free text, or the number of an exam in the practice's own system."""
    return [
        each._replace(label=f"visit #{place}") if pseudonymise and not _PLAIN.fullmatch(each.label) else each
        for place, each in enumerate(record.occasions, 1)
    ]


def _readable(occasions: list[list[Occasion]]) -> list[Occasion]:
    """The reader cannot order dates among names that have none, so then the dates get names too."""
    mixed = any(_is_named(each) and not each.date for own in occasions for each in own)
    return [
        each._replace(label=f"follow-up #{place}" if place else "first visit")
        if mixed and DATE.match(each.label)
        else each
        for own in occasions
        for place, each in enumerate(own)
    ]


def _is_named(occasion: Occasion) -> bool:
    return occasion.label != ONLY_VISIT and not DATE.match(occasion.label)


def _may_identify(column: pd.Series, patients: int) -> bool:
    """Text is kept if it sorts patients into a few groups, as a name under an unknown heading does not."""
    if column.dtype == float:
        return False
    values = set(column.dropna())
    if {plain(each) for each in values} <= {*YES_NO, *_SEXES}:
        return False
    return len(values) > min(_MOST_GROUPS, patients / 2) or any(map(DATE.search, values))
