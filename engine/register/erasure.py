"""Erasing a patient from the whole store: the register, data sets and their fits, drafts and old copies."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import StoreError
from ..exams.labels import code_of
from ..exams.notes import Note
from ..exams.study import Study
from ..exams.table import arrays_of
from ..exams.timeline import visits_of
from ..files import read_json, with_retries, writing
from ..store import Dataset, Draft, Store, count_drafts, new_patients_drafts
from ..words import counted
from .arrivals import names_and_births
from .backups import replaced_copies
from .columns import is_name, is_numbered
from .database import Connection, connected, transaction
from .packing import pack, unpack
from .records import Person, Record, folded, spellings
from .search import days_meant
from .tables import load, named
from .typed_datasets import is_alike, typed_patients

STILL_HELD = "Earlier backups, exports and reports still hold this patient: delete those yourself."


@dataclass(frozen=True)
class Erasure:
    """What goes, in words."""

    person: Person
    losses: list[str]


@dataclass(frozen=True)
class _Holder:
    dataset: Dataset
    rest: Study | None  # its other patients, unless it is a snapshot, which the register can make again


def foreseen(store: Store, path: Path, patient: str) -> Erasure:
    with transaction(path) as db:
        return _found(store, path, db, patient)[0]


def erase(store: Store, path: Path, patient: str) -> Erasure:
    """The register's own change is committed last, so an erasure that was cut short can be done again."""
    with transaction(path, write=True, alone=True) as db:
        erasure, holders, drafts = _found(store, path, db, patient)
        db.execute("DELETE FROM patients WHERE id = ?", [patient])
        sources = db.execute(
            "SELECT DISTINCT source FROM revisions WHERE source LIKE 'Imported %'"
        ).fetchall()
        db.executemany(
            "UPDATE revisions SET source = 'Imported' WHERE source = ?",
            [row for row in sources if _is_named_after(row[0], erasure.person)],
        )
        for each in holders:
            if each.rest:
                copy = store.add_dataset(each.rest)
                copy.relabel(each.dataset.chosen_labels)
                copy.choose_survey(each.rest.survey)
                db.execute(
                    "INSERT OR IGNORE INTO offered SELECT ? FROM offered WHERE dataset = ?",
                    [copy.id, each.dataset.id],
                )
            store.delete_dataset(each.dataset.id)
        for draft in drafts:
            draft.write(draft.read()["stamp"], None)
        for copy_file in replaced_copies(path):
            with writing(copy_file):
                with_retries(partial(shutil.rmtree if copy_file.is_dir() else Path.unlink, copy_file))
    try:
        with connected(path) as db:
            db.execute("VACUUM")  # a row that has moved can leave a copy in the unused part of a page
    except StoreError as error:
        cause = str(error).removesuffix(" Nothing was changed.")
        raise StoreError(
            f"The patient is erased, but traces may stay in the file until the next erasure. {cause}"
        ) from error
    return erasure


def _found(
    store: Store, path: Path, db: Connection, patient: str
) -> tuple[Erasure, list[_Holder], list[Draft]]:
    record = load(db, patient)
    person = record.person
    unique = len(named(db, person.name)) == 1
    holders, losses = [], [f"{counted(len(record.entries), 'visit')}, with all corrections"]
    drafts = [each for each in new_patients_drafts(store) if _is_draft_of(each, person, unique)]
    own = db.execute("SELECT count(chart) FROM drafts WHERE patient = ?", [patient]).fetchone()[0] + len(
        drafts
    )
    losses += [counted(own, "unsaved draft")] * bool(own)
    for dataset in store.datasets():
        try:
            holder = _holder(dataset, record, unique)
        except StoreError as error:
            raise StoreError(
                f"The data set “{dataset.name}” cannot be read, and may hold this patient. Delete it on the "
                "Data page, and erase the patient then. Nothing was changed."
            ) from error
        if holder:
            holders.append(holder)
            losses.append(_described(store, holder))
    losses += ["the copy of the register that was kept at a restore"] * bool(replaced_copies(path))
    return Erasure(person, losses), holders, drafts


def _is_them(person: Person, unique: bool, names: set[str], numbers: set[str], born: str) -> bool | None:
    """Whether a row or a draft is theirs. None if just one fact fits, as it may for a stranger.

    A name will do if it is `unique` in the register, and neither number nor birth date speaks against it.
    """
    by_name = bool(person.name) and not spellings(person.name).isdisjoint(map(folded, names))
    by_number = bool(person.number) and _short(person.number) in map(_short, numbers - {""})
    if not by_name and not by_number:
        return False
    days = days_meant(born) if person.born else []
    if by_number:
        return True if by_name or person.born in days else None
    another = person.number and any(numbers)
    return True if not another and (person.born in days if days else unique) else None


def _short(number: str) -> str:
    return folded(number).lstrip("0")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", folded(text)))


def _is_named_after(file: str, person: Person) -> bool:
    own = _words(f"{person.name} {person.number}")
    return any(word in folded(file) for word in own if len(word) > 2 or not word.isascii())


def _is_draft_of(draft: Draft, person: Person, unique: bool) -> bool:
    chart = draft.read()["chart"] or {}
    name, number, born = (
        " ".join(str(chart.get("fields", {}).get(key, "")).split()) for key in ("patient", "number", "born")
    )
    if person.id == chart.get("base", {}).get("patient") or (
        number and folded(number) == folded(person.number)
    ):
        return True
    return bool(_is_them(person, unique, {name}, {number}, born))


def _holder(dataset: Dataset, record: Record, unique: bool) -> _Holder | None:
    person, content = record.person, read_json(dataset.folder / "patients.json")
    if person.id in content["ids"]:
        return _Holder(dataset, None)
    texts = {*content["ids"], *(text for _, column in content["columns"] for text in column or () if text)}
    words = set(map(_short, _words(" ".join(texts))))
    if not any(key and set(map(_short, _words(key))) <= words for key in (person.name, person.number)):
        return None
    study, typed = dataset.load(), typed_patients(dataset) & {person.number}
    rows = [
        row
        for row, known_as in enumerate(_known_as(study, person))
        if (found := _is_them(person, unique, *known_as))
        or (found is None and (study.ids[row] in typed or _shares_an_exam(record, study, row)))
    ]
    if not rows:
        return None
    gone = {study.ids[row] for row in rows}
    notes = tuple(each for each in study.notes if not gone & {*Note.of(each).patients})
    name = "Exams" if _is_named_after(study.name, person) else study.name
    rest = np.setdiff1d(np.arange(len(study)), rows)
    return _Holder(dataset, replace(study.take(rest), notes=notes, name=name) if len(rest) else None)


def _shares_an_exam(record: Record, study: Study, row: int) -> bool:
    """A probing may have been corrected since. Strangers' caries exams are often nearly alike."""
    theirs = [arrays_of(visit.study) for visit in visits_of(study, row)]
    probings = [{name: each[name] for name in each if name.startswith("periodontal.")} for each in theirs]
    return any(
        each.findings in map(pack, theirs) or any(is_alike(unpack(each.findings), own) for own in probings)
        for each in record.history
        if each.findings
    )


def _known_as(study: Study, person: Person) -> Iterator[tuple[set[str], set[str], str]]:
    """Each patient's names, record numbers and birth date. Their id may be a name or a number."""
    table = study.covariates[list(filter(is_numbered, study.covariates))]
    for key, name, born, cells in zip(
        study.ids, *names_and_births(study), table.to_numpy(object), strict=True
    ):
        numbers = {each if isinstance(each, str) else code_of(each) for each in cells if pd.notna(each)}
        a_name = key != person.number and (is_name(key) or folded(key) == folded(person.name))
        yield {key, name}, numbers if a_name else {key, *numbers}, born


def _described(store: Store, holder: _Holder) -> str:
    dataset = holder.dataset
    runs, drafts = store.runs(dataset.id), count_drafts(dataset)
    text = "their row in " * bool(holder.rest)
    text += f"the data set “{dataset.name}” ({counted(dataset.patients, 'patient')})"
    text += f", and its {counted(len(runs), 'fit')}: {'; '.join(run.name for run in runs)}" * bool(runs)
    return text + f", and its {counted(drafts, 'unsaved draft')}" * bool(drafts)
