"""An import: what it would add, its conflicts to settle, and the button that does it."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.clinical import ANSWER_NAMES
from engine.errors import InputError
from engine.reading import Reading, Record, source_name
from engine.register import Arrivals, Merge, Register, arrivals_of, typed_arrivals
from engine.words import counted, listed

from ..data_page.draft import discard, draft, upload_for
from ..data_page.understanding import offer_upload, show_decision, show_notes, show_problem
from ..text import plain
from ..widgets.address import go_to
from ..widgets.frame import errors_in_words, tell_on_next_page
from ..widgets.managing import attempt

_HELP = (
    "In any form that the Data page reads. Patients are known by their record number, and visits by their "
    "date, so the same export can be imported month after month."
)
_KEEP, _REPLACE, _EACH = "Keep what is stored", "Take the file's", "Choose for each"
_WIDTHS = {
    name: st.column_config.Column(width=width)
    for name, width in (
        (_REPLACE, 100),
        ("Id in the file", 100),
        ("Patient", 150),
        ("Visit", 90),
        ("Difference", 700),
    )
}


def import_files() -> None:
    upload_for("import")
    offer_upload("Upload your practice's export", _HELP)
    current = draft()
    if current.reading is None and current.files:
        with st.spinner("Reading the files"):
            _read()
    show_problem()
    if (reading := current.reading) is None or current.arrivals is None:
        return
    st.subheader(plain(", ".join(map(source_name, current.files))), anchor=False)
    _ask_for_grade(reading)
    merge = _offer(current.arrivals, f"files {current.version}", discard, "Cancel this upload")
    with st.expander(f"How the files were read ({counted(len(merge.notes), 'note')})", expanded=True):
        show_notes(merge.notes, reading)


def import_typed_datasets() -> None:
    register = Register()
    if not (datasets := register.typed_datasets()):
        return
    key = " ".join(each.id for each in datasets)
    with st.container(border=True), errors_in_words():
        if st.session_state.get("typed arrivals", (None,))[0] != key:
            with st.spinner("Reading the typed charts"):
                st.session_state["typed arrivals"] = key, typed_arrivals(datasets)
        arrivals = st.session_state["typed arrivals"][1]
        names = listed([each.person.title for each in arrivals.records])
        st.subheader("Typed charts that are not in the register", anchor=False)
        st.markdown(
            plain(
                f"There are typed charts of {names} in {counted(len(datasets), 'data set')}. Each patient is "
                "imported once, with the newest version of every visit. The data sets stay as they are."
            )
        )
        _offer(arrivals, "typed", lambda: register.stop_offering(datasets), "Do not offer these again")


def _read() -> None:
    current = draft()
    reading, assumed = Register().read(current.files, current.mapping), Record(current.mapping)
    current.arrivals = None
    try:
        current.arrivals = arrivals_of(reading.study, assumed) if reading.study else None
    except InputError as error:
        reading.error = error.with_traceback(None)
    current.reading = replace(reading, study=None).with_decisions(assumed)
    current.version += 1


def _ask_for_grade(reading: Reading) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for question, chosen in reading.decisions:
            if meaning := ANSWER_NAMES.get(question.key.removesuffix("_column")):
                brief = replace(question, text=f"Column for {meaning}", examples=())
                with st.container(width=220):
                    show_decision(brief, chosen, f"for grade {draft().version} {question.key}")


def _offer(arrivals: Arrivals, key: str, finish: Callable[[], None], refusal: str) -> Merge:
    """The preview, and the buttons. `finish` follows either."""
    merge = Register().merge(arrivals, preview=True)
    counts = {
        "New patients": merge.added_patients,
        "New visits": merge.added_visits,
        "Visits already there": merge.unchanged_visits,
        "Visits that gain a detail": merge.completed_visits,
        "Conflicts": len(merge.conflicts),
    }
    with st.container(horizontal=True, gap="large"):
        for label, count in counts.items():
            st.metric(label, f"{count:,}", width="content")
    for warning in merge.warnings:
        st.warning(plain(warning))
    replaced = _settle(merge, key) if merge.conflicts else []
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button("Import", key=f"import {key}", type="primary", disabled=replaced is None)
        st.button(refusal, key=f"refuse {key}", on_click=attempt, args=(finish,), type="tertiary")
        st.caption("Nothing is changed until you press Import.")
    if pressed and replaced is not None:
        with st.spinner("Importing"):
            done = Register().merge(arrivals, set(replaced))
            finish()
            taken = sum(each.resolution == "replace" for each in done.conflicts)
            settled = (
                f" Conflicts: {len(done.conflicts) - taken:,} kept as stored, {taken:,} taken from the file."
            )
            tell_on_next_page(
                f"Imported {counted(done.added_patients, 'new patient')} and "
                f"{counted(done.added_visits, 'new visit')}.{settled * bool(done.conflicts)}"
            )
        go_to("register")
    return merge


def _settle(merge: Merge, key: str) -> list[str] | None:
    """The keys of the conflicts in which the file wins, or None until the user has said."""
    keys = [each.key for each in merge.conflicts]
    key += f" {hash(tuple(keys))}"
    about = "A replaced exam stays in the patient's history. Teeth have their Universal numbers."
    choice = st.radio(
        "Where the file contradicts the register",
        [_KEEP, _REPLACE, _EACH],
        None,
        key=f"settle {key}",
        horizontal=True,
    )
    table = pd.DataFrame(
        [
            (choice == _REPLACE, each.patient_id, each.name, each.visit or "", each.difference)
            for each in merge.conflicts
        ],
        columns=[_REPLACE, "Id in the file", "Patient", "Visit", "Difference"],
    )
    fixed = [*table.columns[choice == _EACH :]]
    ticks = st.data_editor(
        table,
        hide_index=True,
        disabled=fixed,
        column_config=_WIDTHS,
        row_height=58,
        key=f"conflicts {key} {choice}",
    )[_REPLACE]
    st.caption(about)
    return None if choice is None else [each for each, ticked in zip(keys, ticks, strict=True) if ticked]
