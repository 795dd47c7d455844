"""From a study to the chart that is typed on, and back. A new chart corrects a study of one blank patient."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.exams import Charting, Periodontal, Study
from engine.mouth import PERIODONTAL_TEETH, SITES

from ..charts.periodontal_chart import exam_data
from .fields import fields_of, with_fields
from .typed import MARKS, typed_exam

Part = TypeVar("Part", Periodontal, Charting)

ID_LENGTH = 80
_CORRECTED = " (corrected)"


def blank_study() -> Study:
    return Study(("",), pd.DataFrame(index=range(1)))


def starting_chart(study: Study, row: int) -> dict[str, Any]:
    """The chart before anything is typed."""
    exam = exam_data(_with_room(study), row)
    if set(exam["states"]) == {"unexamined"}:
        exam["states"] = ["blank"] * len(PERIODONTAL_TEETH)
    ticks = {"blank_margin_is_zero": False, "none_bled": False}
    return {"fields": {"patient": study.ids[row], **fields_of(study, row), **ticks}, "exam": exam}


def with_chart(study: Study, row: int, chart: Mapping[str, Any]) -> Study:
    """The study with this patient's exam, id and history as typed, and all else as it was."""
    typed, whole = chart["fields"], _with_room(study)
    patient = _patient_id(typed["patient"], study, row)
    exam, rest = typed_exam(chart["exam"], typed["blank_margin_is_zero"], typed["none_bled"])
    if not exam.teeth.any():
        raise InputError("The chart is empty. Type at least one reading.")
    _keep_unrecorded(exam, rest, chart["exam"], whole.take(np.array([row])))
    assert whole.periodontal and whole.charting
    charting = _with_row(whole.charting, row, rest)
    recorded = charting.implants.any() or any(
        not np.isnan(values).all() for name, values in vars(charting).items() if name != "implants"
    )
    is_new = study.ids == ("",)
    note = f"The exam of patient {patient} was {'typed' if is_new else 'corrected'} on the Chart page."
    notes = [note, "A blank margin was taken as 0 mm."] if typed["blank_margin_is_zero"] else [note]
    return replace(
        with_fields(study, row, typed),
        ids=(*study.ids[:row], patient, *study.ids[row + 1 :]),
        periodontal=_with_row(whole.periodontal, row, exam),
        charting=charting if recorded else None,
        name=f"Chart of {patient}" if is_new else study.name.removesuffix(_CORRECTED) + _CORRECTED,
        notes=tuple(dict.fromkeys([*study.notes, " ".join(notes)])),
    )


def _patient_id(text: str, study: Study, row: int) -> str:
    if text and text == study.ids[row]:
        return text
    patient = " ".join(text.split())
    if not 0 < len(patient) <= ID_LENGTH:
        raise InputError(f"Give the patient a name or id, of at most {ID_LENGTH} characters.")
    if patient in study.ids and patient != study.ids[row]:
        raise InputError(f"Another patient in this data set is called {patient}.")
    return patient


def _keep_unrecorded(exam: Periodontal, rest: Charting, typed: Mapping[str, Any], old: Study) -> None:
    """Blank again what `old` left unrecorded and nobody typed: a derived margin, and gaps among marks."""
    assert old.periodontal and old.charting
    derived = np.isnan(old.charting.recession) & (rest.recession == old.recession())
    rest.recession[derived & (rest.recession == exam.cal - exam.ppd)] = np.nan
    before = {row: np.array([values], float) for row, values in exam_data(old, 0).items() if row != "states"}
    probed = ~(np.isnan(before["ppd"]) & np.isnan(before["cal"]))
    for mark in MARKS:
        if not np.isnan(before[mark]).all():
            gaps = probed & np.isnan(before[mark]) & np.isnan(np.array([typed[mark]], float))
            for values in (exam.bop, rest.implant_bop) if mark == "bop" else (getattr(rest, mark),):
                values[gaps] = np.nan


def _with_room(study: Study) -> Study:
    """The study with a blank periodontal exam and charting where it has none."""
    blank = np.full((len(study), len(SITES)), np.nan)
    exam = Periodontal(blank, blank, blank, np.zeros((len(study), len(PERIODONTAL_TEETH)), np.int8))
    return replace(
        study, periodontal=study.periodontal or exam, charting=study.charting or Charting.blank(len(study))
    )


def _with_row(whole: Part, row: int, one: Part) -> Part:
    arrays = {part.name: getattr(whole, part.name).copy() for part in fields(whole)}
    for name, values in arrays.items():
        values[row] = getattr(one, name)[0]
    return replace(whole, **arrays)
