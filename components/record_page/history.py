"""Every change to a record, with the way back; and erasing the record."""

from functools import partial

import streamlit as st

from engine.register import STILL_HELD, Entry, Record, Register, what_changed

from ..text import plain
from ..views.names import dated
from ..widgets.confirming import Confirmation
from ..widgets.managing import offer_removal

_SHOWN = 40  # changes


def show_history(record: Record) -> None:
    st.subheader("History", anchor="history")
    latest = {each.visit: each.revision for each in record.history}
    changes = record.history[::-1]
    if len(changes) > _SHOWN and not st.toggle(f"Show all {len(changes)} changes"):
        changes = changes[:_SHOWN]
    with st.container(gap=None, key="revisions"):
        for entry in changes:
            before = record.before(entry)
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption(dated(entry.saved), width=140)
                told = what_changed(before, entry) + f" ({entry.source})" * bool(entry.findings)
                st.markdown(f"**{plain(_called(entry))}** · {plain(told)}")
                label = "Undo" if latest[entry.visit] == entry.revision else "Go back to before this"
                label = label if before else "Remove the visit"
                if before or record.entry(entry.visit):
                    offer_removal(label, str(entry.revision), partial(_undoing, record, entry), small=True)


def offer_erasure(record: Record) -> None:
    def erasing() -> Confirmation:
        erasure, patient = Register().erase(record.person.id, preview=True), record.person.id

        def erase() -> None:
            Register().erase(patient)
            st.session_state.pop("worked out", None)

        subject = record.person.described
        return Confirmation(
            "Erase the patient", subject, erasure.losses, STILL_HELD, erase, f"Erased {subject}. {STILL_HELD}"
        )

    offer_removal("Erase this patient", record.person.id, erasing)


def _undoing(record: Record, entry: Entry) -> Confirmation:
    before, now = record.before(entry), record.entry(entry.visit)
    subject = f"{_called(entry)} of {record.person.described}"
    if not (before and before.findings):
        button, stays = "Remove it", "It leaves the charts, the list and exports."
    elif now:
        button, stays = "Undo the change", f"This changes: {what_changed(now, before) or 'nothing'}."
    else:
        button, stays = "Undo the change", "The visit comes back."
    act = partial(Register().undo, record.person.id, entry.revision)
    return Confirmation(
        button, subject, [], f"{stays} The history keeps every version.", act, "Done.", final=False
    )


def _called(entry: Entry) -> str:
    return f"Visit {entry.occasion.date or entry.occasion.label}"
