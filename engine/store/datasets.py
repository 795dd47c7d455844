"""A parsed study on disk."""

import hashlib
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import DamageError, StoreError
from ..exams.labels import Label, label_in
from ..exams.notes import Note
from ..exams.study import Study, Survey
from ..exams.timeline import at_visit
from ..files import read_arrays, read_json, reading, write_arrays, write_json, writing
from .contents import id_of, put_together, take_apart
from .names import checked_name


@dataclass(frozen=True)
class Dataset:
    """A study in the store. Its id is a hash of the parsed data, whatever file they came from."""

    folder: Path
    # How `load` shows it, in place of the stored visit and design. It is the same data set either way.
    visit: str | None = field(default=None, compare=False)
    survey: Survey | None = field(default=None, compare=False)

    @property
    def id(self) -> str:
        return self.folder.name

    @cached_property
    def _about(self) -> dict[str, Any]:
        return read_json(self._description)

    @property
    def name(self) -> str:
        return str(self._about["name"])

    @property
    def patients(self) -> int:
        return int(self._about["patients"])

    @property
    def created(self) -> float:
        return float(self._about["created"])

    def rename(self, name: str) -> None:
        self._about["name"] = checked_name(name, "data set")
        write_json(self._description, {**read_json(self._description), "name": self.name})

    def load(self) -> Study:
        study = at_visit(self.as_stored(), self.visit)
        about = {"notes": self.notes, "labels": self._about["labels"], "codebook": self._codebook()}
        return replace(
            study, name=self.name, survey=self.survey or self.chosen_survey or study.survey, **about
        )

    def as_stored(self) -> Study:
        """The exams alone, at the visit and with the design that they were first stored with."""
        content = read_json(path := self.folder / "patients.json")
        arrays = read_arrays(self.folder / "arrays.npz")
        with reading(path):
            return put_together(content, arrays)

    @property
    def stored_survey(self) -> Survey:
        """The design of a request that names none."""
        return Survey(**self._index["survey"])

    @property
    def implied_visit(self) -> str | None:
        """The visit of a request that names none. Only format 1 has such requests."""
        return self._index.get("implied")

    def choose_survey(self, survey: Survey) -> None:
        """Keep this design for tables and new fits. It changes no id, and no fit that was made."""
        write_json(self.folder / "design.json", asdict(survey))

    @property
    def chosen_survey(self) -> Survey | None:
        with reading(path := self.folder / "design.json"):
            return Survey(**read_json(path)) if path.exists() else None

    def label(self, column: str) -> Label:
        """As `Study.label`, without loading the exams."""
        return label_in(self._codebook(), self._about["labels"], column)

    def relabel(self, labels: Mapping[str, Label]) -> None:
        """Keep these columns' labels. They outlast a new reading of the file, and change no id or fit."""
        entries = {column: asdict(label) for column, label in (self.chosen_labels | dict(labels)).items()}
        write_json(self._labels_file, {"columns": entries})

    @property
    def chosen_labels(self) -> dict[str, Label]:
        """By column, what `relabel` was given."""
        with reading(self._labels_file):
            entries = read_json(self._labels_file)["columns"] if self._labels_file.exists() else {}
            return {column: Label(**entry) for column, entry in entries.items()}

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(Note(**each) for each in self._about["notes"])

    @property
    def version(self) -> str:
        """It changes with the name, notes, labels, visit and design, for whatever keeps a study in memory."""
        facts = self._about, self.chosen_labels, self.visit, self.survey or self.chosen_survey
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    @cached_property
    def _index(self) -> dict[str, Any]:
        """What is asked of the exams without loading them. It follows from them, so it can be made again."""
        with suppress(DamageError):
            return read_json(self.folder / "index.json")
        study = self.as_stored()
        index: dict[str, Any] = {"exams": id_of(*take_apart(study)), "survey": asdict(study.survey)}
        if "visits" in read_json(self.folder / "patients.json"):
            index["implied"] = study.visit
        with suppress(StoreError):  # a store may be read-only
            write_json(self.folder / "index.json", index)
        return index

    @property
    def _description(self) -> Path:
        return self.folder / "dataset.json"

    @property
    def _labels_file(self) -> Path:
        return self.folder / "labels.json"

    def _codebook(self) -> dict[str, Label]:
        with reading(self._description):
            read = {column: Label(**entry) for column, entry in self._about.get("codebook", {}).items()}
        return read | self.chosen_labels


def save_dataset(study: Study, parent: Path) -> Dataset:
    """Store a study under `parent`, and mend any damage to it there. The handle is at the study's visit.

    Exams that are there already keep their id, name, date, chosen labels and design, and take its notes.
    """
    content, arrays = take_apart(study)
    old = _holder(key := id_of(content, arrays), study, parent / id_of(content, arrays, with_design=True))
    folder, about = old.folder, {"name": study.name, "created": time.time()}
    index: dict[str, Any] = {"exams": key, "survey": content["survey"]}
    with suppress(DamageError), reading(folder):
        about = {"name": old.name, "created": old.created}
    with suppress(DamageError):
        index = old._index
    if not _is_intact(old, index["exams"]):
        with writing(folder):
            folder.mkdir(exist_ok=True)
        write_arrays(folder / "arrays.npz", arrays, compress=True)
        write_json(
            folder / "patients.json", content | ({"visit": index["implied"]} if index.get("implied") else {})
        )
        write_json(folder / "index.json", index)
    for part, read in (("labels", lambda: old.chosen_labels), ("design", lambda: old.chosen_survey)):
        try:
            read()
        except DamageError:
            with writing(folder):
                (folder / f"{part}.json").replace(folder / f"{part}-damaged.json")
    about |= {"patients": len(study), "labels": dict(study.labels)}
    about["notes"] = [Note.of(text).stored() for text in study.notes]
    about["codebook"] = {column: asdict(label) for column, label in study.codebook.items()}
    write_json(old._description, about)  # last: a folder without this file is not a data set
    return Dataset(folder, study.visit, study.survey)


def find_dataset(study: Study, parent: Path) -> Dataset:
    """Where `save_dataset` would put the study. Nothing need be there."""
    content, arrays = take_apart(study)
    return _holder(id_of(content, arrays), study, parent / id_of(content, arrays, with_design=True))


def _holder(key: str, study: Study, folder: Path) -> Dataset:
    """The data set that has these exams, under whatever id an earlier format or another design gave it."""
    twins = []
    for path in () if folder.exists() else sorted(folder.parent.glob("*/dataset.json")):
        with suppress(StoreError):
            if (other := Dataset(path.parent)).patients == len(study) and other._index["exams"] == key:
                twins.append(other)
    return max(twins, key=lambda each: each._index.get("implied") == study.visit, default=Dataset(folder))


def _is_intact(dataset: Dataset, key: str) -> bool:
    try:
        return id_of(*take_apart(dataset.as_stored())) == key
    except DamageError:
        return False
