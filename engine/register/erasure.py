"""Erasing a patient from the whole store: the register, data sets and their fits, drafts and old copies."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import StoreError
from ..exams.notes import Note
from ..exams.study import Study
from ..exams.table import arrays_of
from ..exams.timeline import visits_of
from ..files import read_json, with_retries, writing
from ..store import Dataset, Draft, Store, count_drafts, new_patients_drafts
from ..words import counted
from .backups import replaced_copies
from .database import Connection, connected, transaction
from .packing import pack
from .records import Person, Record, folded
from .tables import load, named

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
    """The patient's own row goes last, so an erasure that was cut short can be done again."""
    with transaction(path, write=True) as db:
        erasure, holders, drafts = _found(store, path, db, patient)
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
        db.execute("DELETE FROM patients WHERE id = ?", [patient])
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
    # A name is proof enough unless another patient has it too.
    sure = {person.id, *[folded(person.name)] * (len(named(db, person.name)) == 1)}
    holders, losses = [], [f"{counted(len(record.entries), 'visit')}, with all corrections"]
    drafts = [each for each in new_patients_drafts(store) if _is_draft_of(each, person, sure)]
    own = db.execute("SELECT count(chart) FROM drafts WHERE patient = ?", [patient]).fetchone()[0] + len(
        drafts
    )
    losses += [counted(own, "unsaved draft")] * bool(own)
    for dataset in store.datasets():
        with suppress(StoreError):  # what cannot be read is deleted on the Data page
            if holder := _holder(dataset, record, sure):
                holders.append(holder)
                losses.append(_described(store, holder))
    losses += ["the copy of the register that was kept at a restore"] * bool(replaced_copies(path))
    return Erasure(person, losses), holders, drafts


def _is_draft_of(draft: Draft, person: Person, sure: set[str]) -> bool:
    fields = (draft.read()["chart"] or {}).get("fields", {})
    name, number = (folded(" ".join(str(fields.get(key, "")).split())) for key in ("patient", "number"))
    return name in sure if not number else number == folded(person.number)


def _holder(dataset: Dataset, record: Record, sure: set[str]) -> _Holder | None:
    person, content = record.person, read_json(dataset.folder / "patients.json")
    if person.id in content["ids"]:
        return _Holder(dataset, None)
    keys = {folded(person.name), folded(person.number)} - {""}
    texts = {*content["ids"], *(text for _, column in content["columns"] for text in column or () if text)}
    if not keys & {folded(text) for text in texts}:
        return None
    study, exams = dataset.load(), {each.findings for each in record.history}
    rows = [
        row
        for row, known_as in enumerate(_known_as(study))
        if known_as & sure
        or (known_as & keys and any(pack(arrays_of(each.study)) in exams for each in visits_of(study, row)))
    ]
    if not rows:
        return None
    gone = {study.ids[row] for row in rows}
    notes = tuple(each for each in study.notes if not gone & {*Note.of(each).patients})
    name = "Exams" if any(key in folded(study.name) for key in keys if len(key) > 2) else study.name
    rest = np.setdiff1d(np.arange(len(study)), rows)
    return _Holder(dataset, replace(study.take(rest), notes=notes, name=name) if len(rest) else None)


def _known_as(study: Study) -> Iterator[set[str]]:
    """Each patient's id, and all the text in their row."""
    texts = study.covariates.select_dtypes(exclude="number").fillna("").to_numpy(object).tolist()
    return ({folded(text) for text in (key, *row)} for key, row in zip(study.ids, texts, strict=True))


def _described(store: Store, holder: _Holder) -> str:
    dataset = holder.dataset
    runs, drafts = store.runs(dataset.id), count_drafts(dataset)
    text = "their row in " * bool(holder.rest)
    text += f"the data set “{dataset.name}” ({counted(dataset.patients, 'patient')})"
    text += f", and its {counted(len(runs), 'fit')}: {'; '.join(run.name for run in runs)}" * bool(runs)
    return text + f", and its {counted(drafts, 'unsaved draft')}" * bool(drafts)
