"""The register as a study: with names for an export, or without for research."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..clinical.diagnosis import ANSWER_NAMES
from ..errors import InputError
from ..exams.study import Study
from ..exams.table import Exams, findings_from
from ..exams.timeline import with_exams
from ..reading.vocabulary.times import DATE
from ..reading.vocabulary.words import YES_NO, plain
from ..words import listed
from .packing import in_rows, unpack
from .records import HISTORY, Facts, Record, facts_table, history_in

# At a row for each site: what a sheet holds, and what Mouthmap reads back.
MOST_EXAMS = {".xlsx": 6_200, ".csv": 29_000}
_MOST_GROUPS = 20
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


def study_of(records: Sequence[Record], pseudonymise: bool) -> Study:
    """It shows each patient's last visit."""
    if not (records := [each for each in records if each.entries]):
        raise InputError("The register has no exams yet. Chart a patient, or import a file.")
    patient = np.arange(len(records)).repeat([len(each.entries) for each in records])
    occasions = [occasion for each in records for occasion in each.occasions]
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
        notes += [f"Left out, since free text or a date may identify a patient: {listed(telling)}."] * bool(
            telling
        )
    ids = [each.person.id if pseudonymise else each.person.number or each.person.id for each in records]
    labels = {name: ANSWER_NAMES[role] for role, name in vars(HISTORY).items() if name in table}
    study = Study(tuple(ids), pd.DataFrame(index=range(len(ids))), name="Register", labels=labels)
    findings = findings_from(in_rows([unpack(entry.findings) for each in records for entry in each.entries]))
    study = with_exams(study, Exams(patient, tuple(occasions), table, **findings), "last")
    return replace(study, history=history_in(table), notes=tuple(notes))


def _may_identify(column: pd.Series, patients: int) -> bool:
    """Text is kept if it sorts patients into a few groups, as a name under an unknown heading does not."""
    if column.dtype == float:
        return False
    values = set(column.dropna())
    if {plain(each) for each in values} <= {*YES_NO, *_SEXES}:
        return False
    return len(values) > min(_MOST_GROUPS, patients / 2) or any(map(DATE.search, values))
