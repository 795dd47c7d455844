"""What the user is looking at. It lives in the page's address, so a reload or a link finds it again."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from engine.exams import NEW_VISIT

_PAGES = Path(__file__).parents[2] / "pages"


@dataclass(frozen=True)
class Address:
    dataset: str | None = None
    keep: tuple[str, ...] = ()
    run: str | None = None
    patient: str | None = None
    compared: tuple[str, ...] = ()  # the runs on the Compare page
    edit: str | None = None  # the patient whose exam the Chart page corrects
    visit: str | None = None  # the label of one of the patient's visits, or `NEW_VISIT`; None is the latest
    exam: str | None = None  # "caries", or else the periodontal exam is typed and, of two, shown
    by: str | None = None  # the column by which the Data page groups the cohort
    design: tuple[str, ...] = ()  # such as "weight=w": a link's own design, in place of the stored one
    at: str | None = None  # the visit at which the cohort is shown; None is the one that it was stored at

    def changed(self, **changes: Any) -> "Address":
        """Another data set drops the filters, run and patient that belonged to this one.

        Another patient drops the visit.
        """
        same_data = changes.get("dataset", self.dataset) == self.dataset or self.dataset is None
        whose = self.edit or self.patient
        if (changes.get("edit", self.edit) or changes.get("patient", self.patient)) != whose:
            changes = {"visit": None, **changes}
        new = replace(self if same_data else Address(), **changes)
        new = replace(new, exam=None) if new.exam == "periodontal" else new
        return replace(new, visit=None) if new.visit == NEW_VISIT and new.edit is None else new

    def query(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}


def address() -> Address:
    current: Address = st.session_state.get("address", Address())
    return current


def remember(**changes: Any) -> None:
    """Change parts of the address. `keep` is a tuple of filters."""
    st.session_state["address"] = address().changed(**changes)
    query = address().query()
    if _in_browser() != address():
        st.query_params.from_dict(query)


def follow_address() -> None:
    """Take the browser's address; or give it back ours, since a page switch empties it."""
    if (asked := _in_browser()) != Address():
        st.session_state["address"] = asked
    remember(edit=asked.edit)  # a correction ends at a page switch


def choose_exam() -> str:
    """Buttons for "periodontal" or "caries". The choice is part of the address."""
    exam = st.session_state["kind of exam"] = "caries" if address().exam == "caries" else "periodontal"
    st.segmented_control(
        "Exam",
        ["periodontal", "caries"],
        required=True,
        format_func=str.title,
        key="kind of exam",
        on_change=lambda: remember(exam=st.session_state["kind of exam"]),
        label_visibility="collapsed",
    )
    return exam


def page_file(page: str) -> Path:
    return _PAGES / f"{page}.py"


def go_to(page: str, **changes: Any) -> NoReturn:
    """Open a page such as "runs", with parts of the address changed."""
    st.session_state["address"] = address().changed(**{"edit": None, **changes})
    st.switch_page(page_file(page), query_params=address().query())


def link_to(page: str, label: str, **changes: Any) -> None:
    query = address().changed(**{"edit": None, **changes}).query()
    st.page_link(page_file(page), label=label, icon=":material/arrow_forward:", query_params=query)


def _in_browser() -> Address:
    query = st.query_params
    keep, compared = tuple(query.get_all("keep")), tuple(query.get_all("compared"))
    dataset, run, patient, edit, visit = map(query.get, ("dataset", "run", "patient", "edit", "visit"))
    grouping = query.get("by"), tuple(query.get_all("design"))
    return Address(
        dataset, keep, run, patient, compared, edit, visit, query.get("exam"), *grouping, query.get("at")
    )
