"""A study's exams as a data set's `patients.json` and `arrays.npz`, and back."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exams.study import History, Study, Survey, Visits, with_strata
from ..exams.table import Exams, Occasion, arrays_of, canonical, findings_from
from ..exams.timeline import every_exam, name_of, with_exams
from ..formats import Content


def take_apart(study: Study) -> tuple[Content, dict[str, Array]]:
    """A key is written only if it says something, since an id is a hash of them all."""
    table, arrays = _rows_apart(every_exam(study))
    content = {"ids": study.ids, "columns": table["columns"], "survey": asdict(study.survey)}
    if study.history != History():
        content["history"] = asdict(study.history)
        if study.history.bone_loss is None:  # the other roles are in released ids even when unset
            del content["history"]["bone_loss"]
    if study.visits or any(each != Occasion() for each in study.occasions or ()):
        content |= table
    if study.repeats:
        content["repeats"], more = _rows_apart(study.repeats, "repeats.")
        arrays |= more
    if study.visits:
        content["visit"] = study.visit or study.visits.chosen.tolist()
    return content, arrays


def id_of(content: Content, arrays: Mapping[str, Array], with_design: bool = False) -> str:
    """A hash of the exams, whichever named visit is shown. A new data set's id takes in its design too."""
    exams = {key: part for key, part in content.items() if key != "visit" or not isinstance(part, str)}
    design = {role: content["survey"][role] for role in ("weight", "area")} if with_design else None
    digest = hashlib.sha256(json.dumps(exams | {"survey": design}).encode())
    for name, values in arrays.items():
        digest.update(name.encode() + values.tobytes())
    return digest.hexdigest()[:16]


def put_together(content: Content, arrays: Mapping[str, Array]) -> Study:
    """At the visit, and with the design, that it was stored with."""
    ids, survey, visit = tuple(content["ids"]), Survey(**content["survey"]), content.get("visit")
    exams = _rows_together({"patient": range(len(ids)), "occasions": [()] * len(ids)} | content, arrays)
    study = Study(
        ids,
        pd.DataFrame(index=range(len(ids))),
        survey=survey if "strata" in content["survey"] else with_strata(survey, exams.covariates),
        history=History(**content.get("history", {})),
        repeats=_rows_together(content["repeats"], arrays, "repeats.") if "repeats" in content else None,
    )
    if "visits" not in content:
        return with_exams(study, exams, np.array(visit) if isinstance(visit, list) else visit)
    # Format 1 decoded the chosen visit by itself. Its runs saw that reading, so it stays beside the others.
    every, chosen = _rows_together(content["visits"], arrays, "visits."), np.array(visit)
    shown = with_exams(study, every, name_of(every, chosen) or chosen)
    visits = Visits(every, chosen, shown.visit)
    return replace(with_exams(study, exams), visits=visits, occasions=shown.occasions)


def _rows_apart(exams: Exams, prefix: str = "") -> tuple[Content, dict[str, Array]]:
    arrays = arrays_of(exams)
    columns: list[tuple[str, list[str | None] | None]] = []
    for index, (name, column) in enumerate(exams.covariates.items()):
        if pd.api.types.is_numeric_dtype(column):
            arrays[f"column.{index}"] = column.to_numpy(dtype=float)
            columns.append((name, None))
        else:
            columns.append((name, [None if pd.isna(value) else str(value) for value in column]))
    occasions = [
        (label, day and day.isoformat(), None if years is None else float(years), *rest)
        for label, day, years, *rest in exams.occasions
    ]
    content = {"columns": columns, "patient": exams.patient.tolist(), "occasions": occasions}
    return content, {prefix + name: canonical(values) for name, values in arrays.items()}


def _rows_together(content: Content, arrays: Mapping[str, Array], prefix: str = "") -> Exams:
    own = {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}
    columns = {
        name: own[f"column.{index}"] if text is None else pd.Series(text, dtype="str")
        for index, (name, text) in enumerate(content["columns"])
    }
    occasions = [Occasion(*each) for each in content["occasions"]]
    return Exams(
        np.array(content["patient"], int),
        tuple(
            each._replace(date=date.fromisoformat(str(each.date))) if each.date else each
            for each in occasions
        ),
        pd.DataFrame(columns, index=range(len(occasions))),
        **findings_from(own),
    )
