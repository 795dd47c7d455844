"""From a study to the chart that is typed on, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..dentition import dentition_of
from ..findings import Charting, Periodontal, ToothState
from ..notes import Note
from ..study import Study, Visit
from ..table import arrays_of, findings_from
from .caries import caries_data, typed_caries, up_to_date, with_codes
from .fields import fields_of, with_fields
from .periodontal import MARKS, exam_data, typed_exam
from .teeth import agreed, has_exam, with_gaps
from .visits import NEW_VISIT, date_fields, visits_up_to, with_visit

ID_LENGTH = 80
EMPTY = "The chart is empty. Type at least one reading."
_CORRECTED, _ADDED = " (corrected)", " (visit added)"


def starting_chart(
    study: Study, row: int, label: str | None = None, kind: str = "periodontal"
) -> dict[str, Any]:
    """The chart before anything is typed. `label` is a visit's, `NEW_VISIT`, or None for the latest."""
    chart = chart_of([visit.study for visit in visits_up_to(study, row, label)], kind)
    chart["fields"] |= {"patient": study.ids[row], **date_fields(study, row, label)}
    return chart


def chart_of(visits: Sequence[Study], kind: str) -> dict[str, Any]:
    """The exam and the answers of the last of one patient's visits. A new exam starts with the gaps."""
    one, answers = _to_type(visits, kind), fields_of(visits[-1], 0)
    if kind == "caries":
        seen = [dentition_of(each) for each in visits if has_exam(each, kind)]
        exam = caries_data(dentition_of(one), seen[-1] if seen else None)
        return {"fields": {"age": answers["age"]}, "exam": exam}
    exam = exam_data(_with_room(one), 0)
    if not has_exam(visits[-1], kind):
        exam["states"] = ["blank" if state == "unexamined" else state for state in exam["states"]]
    return {"fields": {**answers, "blank_margin_is_zero": False, "none_bled": False}, "exam": exam}


def with_readings(visits: Sequence[Study], chart: Mapping[str, Any], kind: str) -> Study:
    """The last of one patient's visits, with its exam as typed. Its other chart follows as to the teeth."""
    one, exam = _to_type(visits, kind), up_to_date(chart["exam"])
    if kind == "caries":
        one = replace(one, **with_codes(typed_caries(exam), dentition_of(one)).parts())
    else:
        one = _with_probing(one, exam, chart["fields"])
    untouched = not has_exam(visits[-1], kind) and _nothing_typed(exam, chart_of(visits, kind)["exam"])
    if untouched or not has_exam(one, kind):
        raise InputError(EMPTY)
    return replace(one, **findings_from(agreed(arrays_of(one), kind, arrays_of(visits[-1]))))


def last_readings(visits: Sequence[Visit], kind: str = "periodontal") -> dict[str, Any] | None:
    """The `label` and `exam` of a patient's latest exam of this kind, to compare a new visit with."""
    for visit in reversed(visits):
        if has_exam(visit.study, kind):
            data = caries_data(dentition_of(visit.study)) if kind == "caries" else exam_data(visit.study, 0)
            return {"label": visit.label, "exam": data}
    return None


def with_chart(
    study: Study, row: int, chart: Mapping[str, Any], label: str | None = None, kind: str = "periodontal"
) -> Study:
    """The study with this visit's exam, and the patient's id, as typed, and all else as it was."""
    start, (*earlier, visit) = starting_chart(study, row, label, kind), visits_up_to(study, row, label)
    typed = fields_of(visit.study, 0) | start["fields"] | chart["fields"]
    patient = _patient_id(typed["patient"], study, row)
    one = with_readings([each.study for each in (*earlier, visit)], {**chart, "fields": typed}, kind)
    one = with_fields(one, 0, typed)
    if label == NEW_VISIT:
        name, note = _marked(study.name, _ADDED), f"The visit {typed['date']} of patient {patient} was typed"
    else:
        name, note = _marked(study.name, _CORRECTED), f"The exam of patient {patient} was corrected"
    note += " on the Chart page." + " A blank margin was taken as 0 mm." * bool(
        typed.get("blank_margin_is_zero")
    )
    return replace(
        with_visit(study, row, visit._replace(study=one), typed),
        ids=(*study.ids[:row], patient, *study.ids[row + 1 :]),
        history=one.history,
        name=name,
        notes=tuple(dict.fromkeys([*study.notes, Note(note, "typed", [patient])])),
    )


def _to_type(visits: Sequence[Study], kind: str) -> Study:
    return visits[-1] if has_exam(visits[-1], kind) else with_gaps(visits[-1], visits, kind)


def _nothing_typed(exam: Mapping[str, Any], start: Mapping[str, Any]) -> bool:
    """Choosing a child's dentition is no exam yet, unless it leaves no tooth to examine."""
    if ToothState.UNKNOWN not in exam.get("teeth", ()):
        return exam == start
    unsaid = (None, ToothState.UNKNOWN, ToothState.UNERUPTED)
    return all(now in (*unsaid, was) for now, was in zip(exam["teeth"], start["teeth"], strict=True))


def _with_probing(one: Study, rows: Mapping[str, Any], typed: Mapping[str, Any]) -> Study:
    exam, rest = typed_exam(rows, typed["blank_margin_is_zero"], typed["none_bled"])
    _keep_unrecorded(exam, rest, rows, _with_room(one))
    recorded = rest.implants.any() or any(
        not np.isnan(values).all() for name, values in vars(rest).items() if name != "implants"
    )
    return replace(one, periodontal=exam, charting=rest if recorded else None)


def _marked(name: str, mark: str) -> str:
    return name.removesuffix(_CORRECTED).removesuffix(_ADDED) + mark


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


def _with_room(one: Study) -> Study:
    """One patient's study, with a blank periodontal exam and charting where it has none."""
    return replace(
        one, periodontal=one.periodontal or Periodontal.blank(1), charting=one.charting or Charting.blank(1)
    )
