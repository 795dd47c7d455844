"""Erasing a patient from the whole store: the register, data sets and their fits, drafts and old copies."""

import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..errors import StoreError
from ..files import with_retries, writing
from ..store import Draft, Store, count_drafts, new_patients_drafts
from ..words import counted
from .backups import replaced_copies
from .database import Connection, connected, transaction
from .holders import Holder, holder_of, is_draft_of, is_named_after
from .records import Person
from .tables import load, named

STILL_HELD = "Earlier backups, exports and reports still hold this patient: delete those yourself."


@dataclass(frozen=True)
class Erasure:
    """What goes, in words."""

    person: Person
    losses: list[str]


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
            [row for row in sources if is_named_after(row[0], erasure.person)],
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
) -> tuple[Erasure, list[Holder], list[Draft]]:
    record = load(db, patient)
    person = record.person
    unique = len(named(db, person.name)) == 1
    holders, losses = [], [f"{counted(len(record.entries), 'visit')}, with all corrections"]
    drafts = [each for each in new_patients_drafts(store) if is_draft_of(each, person, unique)]
    (own,) = db.execute("SELECT count(chart) FROM drafts WHERE patient = ?", [patient]).fetchone()
    if unsaved := own + len(drafts):
        losses.append(counted(unsaved, "unsaved draft"))
    for dataset in store.datasets():
        try:
            holder = holder_of(dataset, record, unique)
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


def _described(store: Store, holder: Holder) -> str:
    dataset = holder.dataset
    runs, drafts = store.runs(dataset.id), count_drafts(dataset)
    text = "their row in " * bool(holder.rest)
    text += f"the data set “{dataset.name}” ({counted(dataset.patients, 'patient')})"
    text += f", and its {counted(len(runs), 'fit')}: {'; '.join(run.name for run in runs)}" * bool(runs)
    return text + f", and its {counted(drafts, 'unsaved draft')}" * bool(drafts)
