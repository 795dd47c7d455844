"""A parsed study on disk."""

import hashlib
import json
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exams.labels import Label, label_in
from ..exams.study import EXAMS, History, Study, Survey, Visits
from ..files import read_arrays, read_json, reading, write_arrays, write_json, writing


@dataclass(frozen=True)
class Dataset:
    """A study in the store. Its id is a hash of the parsed data, whatever file they came from."""

    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @cached_property
    def _about(self) -> dict[str, Any]:
        return read_json(self.folder / "dataset.json")

    @property
    def name(self) -> str:
        return str(self._about["name"])

    @property
    def patients(self) -> int:
        return int(self._about["patients"])

    @property
    def created(self) -> float:
        return float(self._about["created"])

    def load(self) -> Study:
        study = _put_together(
            read_json(self.folder / "patients.json"), read_arrays(self.folder / "arrays.npz")
        )
        notes, labels = tuple(self._about["notes"]), self._about["labels"]
        return replace(study, name=self.name, notes=notes, labels=labels, codebook=self._codebook())

    def label(self, column: str) -> Label:
        """As `Study.label`, without loading the exams."""
        return label_in(self._codebook(), self._about["labels"], column)

    def relabel(self, labels: Mapping[str, Label]) -> None:
        """Keep these columns' labels. They outlast a new reading of the file, and change no id or fit."""
        entries = self._chosen() | {column: asdict(label) for column, label in labels.items()}
        write_json(self._labels_file, {"columns": entries})

    @property
    def labels_version(self) -> str:
        """It changes with `relabel`, for whatever keeps a study or a result in memory."""
        return hashlib.sha256(json.dumps(self._chosen()).encode()).hexdigest()

    @property
    def _labels_file(self) -> Path:
        return self.folder / "labels.json"

    def _chosen(self) -> dict[str, Any]:
        with reading(self._labels_file):
            return dict(read_json(self._labels_file)["columns"]) if self._labels_file.exists() else {}

    def _codebook(self) -> dict[str, Label]:
        entries = self._about.get("codebook", {}) | self._chosen()
        with reading(self._labels_file):
            return {column: Label(**entry) for column, entry in entries.items()}


def save_dataset(study: Study, parent: Path) -> Dataset:
    """Store a study under `parent`. Data that are there already take its name, notes and labels."""
    content, arrays = _take_apart(study)
    digest = hashlib.sha256(json.dumps(content).encode())
    for name, values in arrays.items():
        digest.update(name.encode() + values.tobytes())
    folder = parent / digest.hexdigest()[:16]
    if not (folder / "dataset.json").exists():
        with writing(folder):
            folder.mkdir(exist_ok=True)
        write_arrays(folder / "arrays.npz", arrays, compress=True)
        write_json(folder / "patients.json", content)
    # Written last: a folder without this file is not a data set.
    about = {"name": study.name, "patients": len(study), "created": time.time()}
    about["codebook"] = {column: asdict(label) for column, label in study.codebook.items()}
    write_json(folder / "dataset.json", {**about, "notes": study.notes, "labels": dict(study.labels)})
    return Dataset(folder)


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
