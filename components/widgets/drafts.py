"""Links to unsaved charts."""

from collections.abc import Iterable

import streamlit as st

from engine.register import NEW, PatientDraft, Record
from engine.store import Draft, Store, new_patients_drafts

from ..text import plain
from ..views.names import dated, draft_title
from .address import link_to, of_record

_ICON = ":material/edit_note:"


def new_patients_draft(window: int, exam: str) -> Draft:
    return Draft(Store(), visit=str(window) if window > 1 else None, exam=exam)


def window_of(draft: Draft) -> int:
    return int(draft.visit or 1)


def offer_new_patients_drafts() -> None:
    for draft in new_patients_drafts(Store()):
        if (kept := draft.read())["chart"]:
            label = f"Unsaved {draft.exam} chart of {draft_title(kept['chart'])}, {_when(kept['stamp'])}"
            link_to("chart", plain(label), _ICON, exam=draft.exam, window=str(window_of(draft)))


def offer_patients_drafts(record: Record, drafts: Iterable[PatientDraft]) -> None:
    for draft in drafts:
        if draft.visit == NEW:
            what = f"Unsaved {draft.exam} chart of a new visit"
        elif record.entry(draft.visit):
            what = f"Unsaved correction of the {draft.exam} chart of {record.label_of(draft.visit)}"
        else:
            st.caption("A removed visit has an unsaved correction. Bring the visit back to go on with it.")
            continue
        changes = of_record(draft.patient) | {"exam": draft.exam, "window": str(draft.window)}
        label = plain(f"{what}, {_when(draft.read()['stamp'])}")
        link_to("chart", label, _ICON, edit=str(draft.visit or "new"), **changes)


def _when(stamp: int) -> str:
    return dated(stamp / 1000)
