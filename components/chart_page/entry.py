"""The component that takes the keys, and the server's side of it: keeping drafts, and saving."""

from pathlib import Path
from typing import Any

import streamlit as st

from engine.errors import MouthmapError, StoreError
from engine.exams import NUMBERS, ROWS
from engine.mouth import SITES, is_upper, position
from engine.register import ConflictError

from ..charts.periodontal_chart import SCRIPT, STYLE, mouth_data
from ..text import plain
from ..views.names import draft_title
from ..widgets.address import go_to
from ..widgets.charts import choose_numbering
from ..widgets.confirming import Confirmation, ask
from ..widgets.frame import tell_on_next_page
from .odontogram import odontogram_data
from .subjects import AnyDraft, Subject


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


def show_entry(subject: Subject) -> None:
    draft, kind = subject.draft, subject.draft.exam
    notices, place = st.container(), st.container()  # the chart comes above the choice that it needs
    numbering = choose_numbering()
    key = f"entry-{draft.id}"
    typed = st.session_state.get(key, {}).get("draft")
    if typed and typed["stamp"] != st.session_state.get(f"sent {key}"):  # once, since a lock makes it wait
        st.session_state[f"sent {key}"] = typed["stamp"]
        try:
            draft.write(typed["stamp"], typed["chart"])
        except StoreError as error:
            notices.warning(plain(f"For now, only this browser keeps the chart. {error}"))
    answer, overrule = st.session_state.get(f"answer {key}"), False
    if answer and answer.get("conflict"):
        label = "When I save, replace the saved exam with mine. The other stays in the patient's history."
        overrule = notices.checkbox(label, key=f"overrule {key} {subject.version}")
    data = {
        **(odontogram_data(numbering) if kind == "caries" else mouth_data(numbering)),
        "kind": kind,
        "furcations": _furcations(),
        "limits": ROWS | NUMBERS,
        "id": draft.id,
        "start": subject.start,
        "last": subject.last,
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
        st.session_state[f"answer {key}"] = _save(subject, overrule, **asked.save)
        st.rerun()
    if asked.leave and answer and "outcome" in answer:  # the browser has dropped its copy of the draft
        del st.session_state[f"answer {key}"]
        page, changes, told = answer["outcome"]
        for message in told:
            tell_on_next_page(plain(message))
        go_to(page, **changes, exam=kind)


def _save(subject: Subject, overrule: bool, stamp: int, chart: dict[str, Any]) -> dict[str, Any]:
    """The answer to the browser: where the chart went, or why it was refused."""
    try:
        subject.draft.write(stamp, chart)
        found = subject.save(chart, overrule)
        subject.draft.write(stamp, None)
    except MouthmapError as error:
        return {"stamp": stamp, "error": str(error), "conflict": isinstance(error, ConflictError)}
    return {"stamp": stamp, "outcome": found}


def _discarding(draft: AnyDraft, key: str, stamp: int, chart: dict[str, Any]) -> Confirmation:
    def discard() -> None:
        draft.write(stamp, None)
        st.session_state[f"answer {key}"] = {"stamp": stamp, "discarded": True}

    subject, stays = (
        f"The unsaved {draft.exam} chart of {draft_title(chart)}",
        "Saved exams stay as they are.",
    )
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
