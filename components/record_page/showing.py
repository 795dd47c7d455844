"""A record's heading, drafts and charts."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.errors import StoreError
from engine.exams import has_exam
from engine.progression import ChangeSettings
from engine.register import Record, Register
from engine.store import Store, measured_errors

from ..patients_page.mouth import show_patient
from ..text import plain
from ..views.names import person_facts
from ..views.patient import Patient
from ..widgets.address import address, choose_exam, link_to, of_record
from ..widgets.charts import choose_numbering
from ..widgets.completing import completed
from ..widgets.drafts import offer_patients_drafts
from ..widgets.frame import dead_end


def addressed_record(controls: DeltaGenerator) -> Record:
    """It also writes the page's title."""
    try:
        record = Register().record(address().record or "")
    except StoreError as error:
        controls.title("Patient", anchor=False)
        dead_end(plain(error) if address().record else "Choose a patient first.", "register", "Patient list")
    controls.title(plain(record.person.title), anchor=False, width="content")
    return record


@contextmanager
def show_record(record: Record, controls: DeltaGenerator) -> Iterator[None]:
    """What the block draws comes below the charts, and does not wait for their fit."""
    person, visits = record.person, record.visits
    kinds = [kind for kind in ("periodontal", "caries") if any(has_exam(v.study, kind) for v in visits)]
    with controls:
        st.caption(
            plain(" · ".join([*person_facts(person), *[f"Recall due {record.due}"] * bool(record.due)]))
        )
        actions = st.container(horizontal=True, gap="xsmall", width="content")
        kind = choose_exam() if len(kinds) > 1 else next(iter(kinds), "")
        numbering = choose_numbering()
    with st.container(gap=None):
        offer_patients_drafts(record, Register().drafts(person.id))
    if not kinds:
        st.info("This patient has no visit. One that was removed can be brought back below.")
        link_to("chart", "Add a visit", edit="new", **of_record(person.id))
        yield
        return
    latest = next(visit for visit in reversed(visits) if has_exam(visit.study, kind))
    shown = next((visit for visit in visits if visit.label == address().visit), latest)
    several = visits if len(visits) > 1 else []
    measured = measured_errors(Store().home)
    patient = Patient(
        shown.study,
        0,
        numbering,
        visits=several,
        visit=shown.label if several else None,
        prefers=kind,
        record=record,
        probing=ChangeSettings.parse(measured.settings if measured else {}),
        measured=measured,
    )
    with actions:
        whose = of_record(person.id) | {"exam": patient.exam}
        link_to("chart", "Correct", ":material/edit:", edit=str(patient.visit_number), **whose)
        link_to("chart", "Add a visit", ":material/add:", edit="new", **whose)
        link_to("register", "List", ":material/person_search:")
    source = f"{person.id} {record.history[-1].saved} {person.born}"
    with completed(patient, source) as patient:
        show_patient(patient, source)
        yield
