"""Whether a data set, a draft or a file's name is of a patient, and not of a stranger who is like them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..exams.labels import code_of
from ..exams.notes import Note
from ..exams.study import Study
from ..exams.table import arrays_of
from ..exams.timeline import visits_of
from ..files import read_json
from ..store import Dataset, Draft
from .arrivals import names_and_births
from .columns import is_name, is_numbered
from .packing import pack, unpack
from .records import Person, Record, folded, spellings
from .search import days_meant
from .typed_datasets import is_alike, typed_patients


@dataclass(frozen=True)
class Holder:
    dataset: Dataset
    rest: Study | None  # its other patients, unless it is a snapshot, which the register can make again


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


def is_named_after(file: str, person: Person) -> bool:
    own = _words(f"{person.name} {person.number}")
    return any(word in folded(file) for word in own if len(word) > 2 or not word.isascii())


def is_draft_of(draft: Draft, person: Person, unique: bool) -> bool:
    chart = draft.read()["chart"] or {}
    name, number, born = (
        " ".join(str(chart.get("fields", {}).get(key, "")).split()) for key in ("patient", "number", "born")
    )
    if person.id == chart.get("base", {}).get("patient") or (
        number and folded(number) == folded(person.number)
    ):
        return True
    return bool(_is_them(person, unique, {name}, {number}, born))


def holder_of(dataset: Dataset, record: Record, unique: bool) -> Holder | None:
    person, content = record.person, read_json(dataset.folder / "patients.json")
    if person.id in content["ids"]:
        return Holder(dataset, None)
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
    name = "Exams" if is_named_after(study.name, person) else study.name
    rest = np.setdiff1d(np.arange(len(study)), rows)
    return Holder(dataset, replace(study.take(rest), notes=notes, name=name) if len(rest) else None)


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
