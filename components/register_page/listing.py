"""The list of patients, with its search, filters and orders."""

import html
from datetime import date
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.clinical import POCKET_MM
from engine.reading import table_bytes
from engine.register import RECALL_MONTHS, Listed, Register
from engine.words import counted

from ..chart_page.windows import unused_window
from ..text import plain
from ..widgets.address import go_to, link_to, of_record
from ..widgets.downloads import offer_file
from ..widgets.drafts import offer_new_patients_drafts
from ..widgets.frame import errors_in_words
from ..widgets.probing import offer_published_errors
from .keeping import offer_snapshot

_ROWS, _POLL_SECONDS = 25, 2
_FILTERS = {"all": "All", "worse": "Getting worse", "overdue": "Overdue", "drafts": "Unsaved"}
_ORDERS = {
    "worse": "Sites worse",
    "name": "Name",
    "due": "Recall due",
    "last_visit": "Last visit",
    "stage": "Stage",
    "grade": "Grade",
    "pockets": "Pockets",
}
_HEADINGS = (
    "Number",
    "Born",
    "Last visit",
    "Stage",
    "Grade",
    f"Pockets ≥ {POCKET_MM} mm",
    "Sites worse",
    "Recall due",
)
_BASIS = (
    "Stage, grade and pockets are of the latest probing, and are provisional: the patient's page gives their "
    "basis. Sites worse have probably lost 1 mm or more since the probing before. A recall is due "
    f"{RECALL_MONTHS} months after the last probing, unless another interval is set on the patient's page."
)


def show_list(controls: DeltaGenerator) -> None:
    register = Register()
    everybody = register.patients(limit=1).total
    with controls:
        st.space("stretch")
        if st.button("New patient", type="primary", icon=":material/person_add:"):
            go_to("chart", exam=None, window=str(unused_window()))
        if everybody:
            offer_snapshot()
    with st.container(gap=None):
        offer_new_patients_drafts()
        if register.typed_datasets():
            link_to("import", "Some typed charts are in data sets, and not in this list. Import them")
    if not everybody:
        st.info("The register has no patients yet. Chart one, or import your practice's export.")
        link_to("import", "Import a file")
        return
    waiting = register.compare_in_background()
    st.fragment(_search, run_every=_POLL_SECONDS if waiting else None)(register, bool(waiting))
    st.caption(_BASIS)
    offer_published_errors("Sites worse and grade allow for")


def _search(register: Register, polling: bool) -> None:
    def filtered() -> None:
        st.session_state["list order"] = "due" if st.session_state["list filter"] == "overdue" else "worse"

    with st.container(horizontal=True, vertical_alignment="bottom"):
        search = st.text_input(
            "Search",
            key="list search",
            type="search",
            placeholder="Name, record number or birth date",
            live=True,
            persist_state="session",
        )
        only = st.segmented_control(
            "Show",
            [*_FILTERS],
            default="all",
            required=True,
            format_func=_FILTERS.__getitem__,
            key="list filter",
            on_change=filtered,
            persist_state="session",
        )
        stages = st.pills(
            "Stage",
            ["I", "II", "III", "IV"],
            selection_mode="multi",
            key="list stages",
            persist_state="session",
        )
        order = st.selectbox(
            "Sort by",
            [*_ORDERS],
            format_func=_ORDERS.__getitem__,
            key="list order",
            width=150,
            persist_state="session",
        )
    find = partial(register.patients, search, only=only or "all", stages=stages, order=order)
    with errors_in_words():
        waiting = register.compare_in_background()
        if polling and not waiting:
            st.rerun()
        total = find(limit=1).total
        st.caption(
            counted(total, "patient")
            + f". Still comparing the visits of {counted(waiting, 'patient')}, who may be getting worse too."
            * bool(waiting)
        )
        rows = st.container(gap=None, key="patient-list")
        with st.container(horizontal=True, vertical_alignment="center"):
            pages = -(-total // _ROWS)
            page = (
                st.pagination(
                    pages, key=f"list page {find.args} {find.keywords} {pages}", persist_state="session"
                )
                if pages > 1
                else 1
            )
            if total:
                about = "These patients, with their names."
                offer_file("Save as a workbook", lambda: _workbook(find().patients), "patients.xlsx", about)
        with rows:
            _show_rows(find(limit=_ROWS, skip=_ROWS * (page - 1)).patients)


def _show_rows(patients: list[Listed]) -> None:
    def line(cells: list[str], kind: str = "") -> None:
        st.html(f'<div class="patient-row {kind}">{"".join(cells)}</div>')

    if not patients:
        st.info("Nobody in the register fits this search and these filters.")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap=None):
        st.html('<div class="patient-row heading"><span>Patient</span></div>', width=260)
        line([f"<span>{each}</span>" for each in _HEADINGS], "heading")
    for each in patients:
        marked = {"Sites worse": each.sites_worse or each.teeth_lost, "Recall due": _is_overdue(each)}
        with st.container(horizontal=True, vertical_alignment="center", gap=None):
            with st.container(width=260):
                link_to("record", plain(each.name or each.number or each.id), None, **of_record(each.id))
            line(
                [
                    f'<span class="{"marked" * bool(marked.get(heading))}">{html.escape(text)}</span>'
                    for heading, text in zip(_HEADINGS, _texts(each), strict=True)
                ]
            )


def _texts(each: Listed) -> list[str]:
    lost = [f"{counted(each.teeth_lost, 'tooth')} lost"] if each.teeth_lost else []
    worse = (
        "comparing"
        if each.uncompared
        else ", ".join([str(each.sites_worse)] * (each.sites_worse is not None) + lost)
    )
    grade = each.grade and each.grade + " so far" * bool(each.uncompared)
    due = each.due and each.due + ", overdue" * _is_overdue(each)
    cells = each.number, each.born, each.last_visit, each.stage, grade, each.pockets, worse, due
    return ["–" if cell in (None, "") else str(cell) for cell in cells]


def _is_overdue(each: Listed) -> bool:
    return bool(each.due and each.due < str(date.today()))


def _workbook(patients: list[Listed]) -> bytes:
    table = pd.DataFrame(patients).assign(grade=[_texts(each)[4] for each in patients])
    table = table.drop(columns=["id", "uncompared"]).rename(
        columns=lambda name: name.replace("_", " ").capitalize()
    )
    return table_bytes({"Patients": table}, ".xlsx")
