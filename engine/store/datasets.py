"""A parsed study on disk."""

import hashlib
import json
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import DamageError
from ..exams.labels import Label, label_in
from ..exams.study import EXAMS, History, Study, Survey, Visits
from ..files import read_arrays, read_json, reading, write_arrays, write_json, writing
from .names import checked_name


@dataclass(frozen=True)
class Dataset:
    """A study in the store. Its id is a hash of the parsed data, whatever file they came from."""

    folder: Path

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
        study = _put_together(
            read_json(self.folder / "patients.json"), read_arrays(self.folder / "arrays.npz")
        )
        return replace(
            study, name=self.name, notes=self.notes, labels=self._about["labels"], codebook=self._codebook()
        )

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
    def notes(self) -> tuple[str, ...]:
        return tuple(self._about["notes"])

    @property
    def version(self) -> str:
        """It changes with the name, notes and labels, for whatever keeps a study or a result in memory."""
        return hashlib.sha256(repr((self._about, self.chosen_labels)).encode()).hexdigest()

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
    """Store a study under `parent`, and mend any damage to it there.

    Data that are there already keep their name, date and chosen labels, and take its notes.
    """
    content, arrays = _take_apart(study)
    old = Dataset(folder := parent / _id_of(content, arrays))
    about = {"name": study.name, "created": time.time()}
    with suppress(DamageError), reading(folder):
        about = {"name": old.name, "created": old.created}
    if not _holds_its_exams(folder):
        with writing(folder):
            folder.mkdir(exist_ok=True)
        write_arrays(folder / "arrays.npz", arrays, compress=True)
        write_json(folder / "patients.json", content)
    try:
        _ = old.chosen_labels
    except DamageError:
        with writing(folder):
            old._labels_file.replace(folder / "labels-damaged.json")
    about |= {"patients": len(study), "notes": study.notes, "labels": dict(study.labels)}
    about["codebook"] = {column: asdict(label) for column, label in study.codebook.items()}
    write_json(old._description, about)  # last: a folder without this file is not a data set
    return Dataset(folder)


def _id_of(content: dict[str, Any], arrays: dict[str, Array]) -> str:
    digest = hashlib.sha256(json.dumps(content).encode())
    for name, values in arrays.items():
        digest.update(name.encode() + values.tobytes())
    return digest.hexdigest()[:16]


def _holds_its_exams(folder: Path) -> bool:
    try:
        return _id_of(read_json(folder / "patients.json"), read_arrays(folder / "arrays.npz")) == folder.name
    except DamageError:
        return False


def _take_apart(study: Study) -> tuple[dict[str, Any], dict[str, Array]]:
    arrays = {
        f"{kind}.{part.name}": _canonical(getattr(exam, part.name))
        for kind in EXAMS
        if (exam := getattr(study, kind)) is not None
        for part in fields(exam)
    }
    columns: list[tuple[str, list[str | None] | None]] = []
    for index, (name, column) in enumerate(study.covariates.items()):
        if pd.api.types.is_numeric_dtype(column):
            arrays[f"column.{index}"] = _canonical(column.to_numpy(dtype=float))
            columns.append((name, None))
        else:
            columns.append((name, [None if pd.isna(value) else str(value) for value in column]))
    content = {"ids": study.ids, "columns": columns, "survey": asdict(study.survey)}
    if study.history != History():  # written only if there is one, since the id is a hash of every key
        content["history"] = asdict(study.history)
    if visits := study.visits:
        inner, more = _take_apart(visits.exams)
        arrays |= {f"visits.{name}": values for name, values in more.items()}
        content["visits"] = {
            "patient": visits.patient.tolist(),
            "chosen": visits.chosen.tolist(),
            "labels": visits.labels,
            "dates": [day and day.isoformat() for day in visits.dates],
            "years": visits.years,
            "exams": inner | {"ids": [str(row) for row in range(len(visits.exams))]},
        }
    return content, arrays


def _put_together(content: dict[str, Any], arrays: dict[str, Array], prefix: str = "") -> Study:
    columns = {
        name: arrays[f"{prefix}column.{index}"] if text is None else pd.Series(text, dtype="str")
        for index, (name, text) in enumerate(content["columns"])
    }
    parts: dict[str, Any] = {
        kind: exam(**{part.name: arrays[f"{prefix}{kind}.{part.name}"] for part in fields(exam)})
        for kind, exam in EXAMS.items()
        if any(name.startswith(f"{prefix}{kind}.") for name in arrays)
    }
    if visits := content.get("visits"):
        parts["visits"] = Visits(
            np.array(visits["patient"]),
            np.array(visits["chosen"]),
            tuple(visits["labels"]),
            tuple(day and date.fromisoformat(day) for day in visits["dates"]),
            tuple(visits["years"]),
            _put_together(visits["exams"], arrays, "visits."),
        )
    return Study(
        ids=tuple(content["ids"]),
        covariates=pd.DataFrame(columns, index=range(len(content["ids"]))),
        survey=Survey(**content["survey"]),
        history=History(**content.get("history", {})),
        **parts,
    )


def _canonical(values: Array) -> Array:
    """Equal values as equal bytes: one type, one NaN and no negative zero."""
    if values.dtype.kind != "f":
        return values.astype(np.int8)
    return np.where(np.isnan(values), np.nan, values.astype(np.float64) + 0.0)
