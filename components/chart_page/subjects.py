"""Whose chart is typed: a patient's in the register, a new patient's, or an exam in a data set."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import streamlit as st

from engine.exams import NEW_VISIT, Study, last_readings, starting_chart, visits_of, with_chart
from engine.register import NEW, PatientDraft, Person, Record, Register, new_id, starting
from engine.store import Draft, Store, new_patients_drafts

from ..text import plain
from ..widgets.address import address, remember
from ..widgets.drafts import new_patients_draft, window_of
from ..widgets.stored import study_of
from .windows import NEW_PATIENT, own_window, unused_window

AnyDraft = Draft | PatientDraft
Chart = dict[str, Any]


class Outcome(NamedTuple):
    """Where a save leads, and what is said there."""

    page: str
    address: dict[str, Any]
    told: Sequence[str] = ()


class Subject(NamedTuple):
    draft: AnyDraft
    start: Chart
    last: Chart | None  # the readings to compare a new visit with
    save: Callable[[Chart, bool], Outcome]  # given whether to overrule a save from another window
    version: int = 0  # of what is stored


def choose_subject(kind: str) -> Subject:
    """From the address. `kind` is the exam: "periodontal" or "caries"."""
    edit, patient = address().edit, address().record
    if patient:
        return _in_register(patient, edit or "new", kind)
    return _new_patient(kind) if edit is None else _in_dataset(edit, kind)


def _new_patient(kind: str) -> Subject:
    unsaved = {window_of(each) for each in new_patients_drafts(Store()) if each.exam == kind}
    draft = new_patients_draft(window := own_window(NEW_PATIENT, [*unsaved]), kind)
    st.caption("A new patient. " + "Other unsaved charts are in the patient list." * bool(unsaved - {window}))
    st.button("Chart another patient", help="What is typed here stays as a draft.", on_click=_begin_another)
    return Subject(draft, starting(Record(Person(new_id())), NEW, kind), None, _saver(None, NEW, kind))


def _begin_another() -> None:
    remember(record=None, edit=None, window=str(unused_window()))


def _in_register(patient: str, edit: str, kind: str) -> Subject:
    register = Register()
    record = register.record(patient)
    visit = int(edit) if edit.isdecimal() and len(edit) < 9 else NEW
    start = starting(record, visit, kind)
    unsaved = [each.window for each in register.drafts(patient) if (each.visit, each.exam) == (visit, kind)]
    draft = PatientDraft(register.path, patient, visit, kind, own_window(f"{patient} {visit}", unsaved))
    doing = "Adding a visit for" if visit == NEW else "Correcting an exam of"
    others = " Another unsaved chart of it is on their page." * bool({*unsaved} - {draft.window})
    _say(f"{doing} {record.person.described}.{others}")
    last = last_readings(record.visits, kind) if visit == NEW else None
    return Subject(draft, start, last, _saver(patient, visit, kind), len(record.history))


def _saver(patient: str | None, visit: int, kind: str) -> Callable[[Chart, bool], Outcome]:
    def save(chart: Chart, overrule: bool) -> Outcome:
        record, number, followed = Register().save(patient, visit, kind, chart, overrule)
        teeth, told = ", ".join(map(str, followed)), []
        if followed:
            told.append(f"The visit's other chart now follows this one on the teeth {teeth} (Universal).")
        if patient is None and (namesakes := Register().namesakes(record.person)):
            told.append(f"Saved as a new patient. The register also has {namesakes[0].described}.")
        label = record.label_of(number) if number != record.entries[-1].visit else None
        return Outcome("record", {"record": record.person.id, "patient": None, "visit": label}, told)

    return save


def _in_dataset(patient: str, kind: str) -> Subject:
    store, label, labels = Store(), address().visit, []
    dataset = next((each for each in store.datasets() if each.id == address().dataset), None)
    if dataset is not None and patient in (study := study_of(dataset)).ids:
        labels = _labels(study, row := study.ids.index(patient))
    if dataset is None or not labels or label not in (None, NEW_VISIT, *labels):
        _dead_end()
    if label == NEW_VISIT:
        doing = "Adding a visit for"
    else:
        doing = f"Correcting the visit {label or labels[-1]} of" if len(labels) > 1 else "Correcting"
    _say(
        f"{doing} patient {patient} of {dataset.name}. Saving makes a new data set, and leaves this one, "
        "its runs and the register as they are."
    )
    visit = None if label == labels[-1] else label

    def save(chart: Chart, overrule: bool) -> Outcome:
        stored = store.add_dataset(changed := with_chart(study, row, chart, visit, kind))
        if stored.id == dataset.id:  # nothing was changed, so it gets its notes back
            store.add_dataset(study)
        shown = None
        if visit not in (None, NEW_VISIT):  # an earlier visit, whose label may have changed with its date
            (shown,) = set(_labels(changed, row)) - (set(labels) - {visit})
        found = {"dataset": stored.id, "patient": changed.ids[row], "visit": shown, "run": None, "keep": ()}
        return Outcome("patients", found)

    last = last_readings(visits_of(study, row), kind) if visit == NEW_VISIT else None
    draft = Draft(store, dataset.id, patient, visit, kind)
    return Subject(draft, starting_chart(study, row, visit, kind), last, save)


def _labels(study: Study, row: int) -> list[str]:
    return [visit.label for visit in visits_of(study, row)]


def _say(text: str) -> None:
    """A link would not do: one to the page that is open leaves the browser's address as it is."""
    st.caption(plain(text))
    st.button("Chart a new patient", on_click=_begin_another)


def _dead_end() -> NoReturn:
    _say("The exam in this link is not on this computer. It may have been deleted.")
    st.stop()
