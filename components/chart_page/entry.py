"""The component that takes the keys, and the server's side of it: keeping drafts, and saving."""

from pathlib import Path
from typing import Any

import streamlit as st

from engine.errors import MouthmapError
from engine.exams import (
    NEW_VISIT,
    NUMBERS,
    ROWS,
    Study,
    blank_study,
    last_readings,
    starting_chart,
    visits_of,
    with_chart,
)
from engine.mouth import SITES, is_upper, position
from engine.store import Draft, Store

from ..charts.periodontal_chart import SCRIPT, STYLE, mouth_data
from ..text import plain
from ..widgets.address import address, go_to, remember
from ..widgets.charts import choose_numbering
from ..widgets.confirming import Confirmation, ask
from ..widgets.stored import study_of
from .odontogram import odontogram_data


def _text(*names: str) -> str:
    return "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in names)


_SCRIPTS = {
    "periodontal": ("orders.js", "keys.js", "probing.js"),
    "caries": ("caries_keys.js", "caries_chart.js"),
}
_ENTRIES = {
    kind: st.components.v2.component(
        f"{kind}_entry",
        html=_text("entry.html"),
        css=STYLE + _text("entry.css"),
        js=SCRIPT + _text("keyboard.js", *scripts, "draft.js", "entry.js"),
    )
    for kind, scripts in _SCRIPTS.items()
}


def show_entry(kind: str) -> None:
    """`kind` is the exam: "periodontal" or "caries"."""
    study, row, draft = _subject(kind)
    place = st.container()  # the chart comes first, above the choice that it needs
    numbering = choose_numbering()
    key = f"entry-{draft.id}"
    if typed := st.session_state.get(key, {}).get("draft"):
        draft.write(typed["stamp"], typed["chart"])
    answer = st.session_state.get(f"answer {key}")
    data = {
        **(odontogram_data(numbering) if kind == "caries" else mouth_data(numbering)),
        "kind": kind,
        "furcations": _furcations(),
        "limits": ROWS | NUMBERS,
        "id": draft.id,
        "start": starting_chart(study, row, draft.visit, kind),
        "last": last_readings(study, row, kind) if draft.visit == NEW_VISIT else None,
        "draft": draft.read(),
        "answer": answer,
    }
    with place:
        asked = _ENTRIES[kind](
            key=key,
            data=data,
            on_draft_change=_rerun,
            on_save_change=_rerun,
            on_leave_change=_rerun,
            on_discard_change=_rerun,
        )
    if asked.discard:
        ask(lambda: _discarding(draft, key, **asked.discard))
        st.rerun()
    if asked.save:
        st.session_state[f"answer {key}"] = _save(study, row, draft, **asked.save)
        st.rerun()
    if asked.leave and answer and "address" in answer:  # the browser has dropped its copy of the draft
        del st.session_state[f"answer {key}"]
        go_to("patients", **answer["address"], run=None, keep=(), exam=kind)


def _subject(kind: str) -> tuple[Study, int, Draft]:
    """The study and row that are being typed into, and their draft."""
    store, dataset_id, patient = Store(), address().dataset, address().edit
    if patient is None:
        return blank_study(), 0, Draft(store, exam=kind)
    dataset = next((each for each in store.datasets() if each.id == dataset_id), None)
    label, labels = address().visit, []
    if dataset is not None and patient in (study := study_of(dataset)).ids:
        labels = _labels(study, row := study.ids.index(patient))
    if dataset is None or not labels or label not in (None, NEW_VISIT, *labels):
        st.info("The exam in this link is not on this computer. It may have been deleted.")
        _offer_new_chart()
        st.stop()
    if label == NEW_VISIT:
        doing = "Adding a visit for"
    else:
        doing = f"Correcting the visit {plain(label or labels[-1])} of" if len(labels) > 1 else "Correcting"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"{doing} patient {plain(patient)} of {plain(dataset.name)}. "
            "Saving makes a new data set, and leaves this one and its runs as they are."
        )
        _offer_new_chart()
    return study, row, Draft(store, dataset.id, patient, None if label == labels[-1] else label, kind)


def _labels(study: Study, row: int) -> list[str]:
    return [visit.label for visit in visits_of(study, row)]


def _offer_new_chart() -> None:
    """A link would not do: one to the page that is open leaves the browser's address as it is."""
    st.button("Chart a new patient", on_click=lambda: remember(edit=None))


def _save(study: Study, row: int, draft: Draft, stamp: int, chart: dict[str, Any]) -> dict[str, Any]:
    """The answer to the browser: where the chart went, or why it was refused."""
    try:
        draft.write(stamp, chart)
        changed = with_chart(study, row, chart, draft.visit, draft.exam)
        stored = draft.store.add_dataset(changed)
        if stored.id == draft.dataset:  # nothing was changed, so it gets its notes back
            draft.store.add_dataset(study)
        draft.write(stamp, None)
    except MouthmapError as error:
        return {"stamp": stamp, "error": str(error)}
    visit = None
    if draft.visit not in (None, NEW_VISIT):  # an earlier visit, whose label may have changed with its date
        (visit,) = set(_labels(changed, row)) - (set(_labels(study, row)) - {draft.visit})
    return {"stamp": stamp, "address": {"dataset": stored.id, "patient": changed.ids[row], "visit": visit}}


def _discarding(draft: Draft, key: str, stamp: int, chart: dict[str, Any]) -> Confirmation:
    def discard() -> None:
        draft.write(stamp, None)
        st.session_state[f"answer {key}"] = {"stamp": stamp, "discarded": True}

    patient = str(chart["fields"]["patient"]).strip() or "a patient with no name yet"
    subject, stays = f"The unsaved {draft.exam} chart of {patient}", "Saved exams stay as they are."
    losses = ["all that was typed since it was last saved"]
    return Confirmation("Discard the draft", subject, losses, stays, discard, "")


def _furcations() -> list[int]:
    """The sites from which a furcation is probed: on molars, and on upper first premolars."""
    entrances: dict[tuple[bool, int], tuple[str, ...]] = {(True, 4): ("ML", "DL")}
    for molar in (6, 7):
        entrances |= {(True, molar): ("B", "ML", "DL"), (False, molar): ("B", "L")}
    return [
        index
        for index, site in enumerate(SITES)
        if site.code in entrances.get((is_upper(site.tooth), position(site.tooth)), ())
    ]


def _rerun() -> None:
    """A component's event exists only if it has a callback. The rerun that follows does the work."""
