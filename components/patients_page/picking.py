"""Picking a patient, by name or by rank."""

from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..text import plain
from ..widgets.address import address, remember
from ..widgets.fits import Fit
from .table import Figure, known_facts, patient_figures, ranked_rows

_FILE_ORDER = "As in the file"


def choose_patient(fit: Fit, controls: DeltaGenerator) -> int:
    """The row of the patient to show: the addressed one, or else the first in the chosen order."""
    ids = fit.result.study.ids
    with controls:
        picker = st.container(horizontal=True, vertical_alignment="bottom", width="content", gap="xsmall")
        ordered = [ids[row] for row in _choose_order(fit)]
    asked = address().patient
    if asked is not None and asked not in ids:
        st.info(f"Patient {plain(asked)} is not in this fit, so here is the first one who is.")
    place = ordered.index(asked) if asked in ids else 0
    remember(patient=ordered[place])
    st.session_state["patient"] = ordered[place]
    picker.selectbox(
        "Patient",
        ordered,
        key="patient",
        width=170,
        on_change=lambda: remember(patient=st.session_state["patient"]),
    )
    for label, other in (("Previous", place - 1), ("Next", place + 1)):
        exists = 0 <= other < len(ordered)
        patient = ordered[other] if exists else None
        picker.button(label, disabled=not exists, on_click=remember, kwargs={"patient": patient})
    return ids.index(ordered[place])


def show_figures(fit: Fit, row: int) -> None:
    study = fit.result.study
    st.subheader(f"Patient {plain(study.ids[row])}", anchor=False)
    st.caption(plain(" · ".join(known_facts(study, row, fit.run.request.covariates))))
    with st.container(horizontal=True, gap="medium"):
        for label, figure in _figures(fit).items():
            st.metric(plain(label), figure.written(row), help=plain(figure.help), width="content")


def show_ranking(fit: Fit) -> None:
    section = st.expander("All patients in a table", key="ranking", on_change="rerun")
    if not section.open:
        return
    figures, ids = _figures(fit), fit.result.study.ids
    table = pd.DataFrame({"Patient": ids, **{label: figure.values for label, figure in figures.items()}})
    config = {
        label: st.column_config.NumberColumn(
            help=plain(figure.help), format="percent" if "%" in figure.pattern else "%.3g"
        )
        for label, figure in figures.items()
        if pd.api.types.is_numeric_dtype(figure.values)
    }
    key = f"table {fit.run.id}"

    def open_ticked() -> None:
        for row in st.session_state[key].selection.rows:
            remember(patient=ids[row])

    section.caption("Click a heading to sort, and tick a row to see that patient above.")
    section.dataframe(
        table,
        hide_index=True,
        column_config=config,
        key=key,
        on_select=open_ticked,
        selection_mode="single-row",
    )


def _choose_order(fit: Fit) -> list[int]:
    """A new order starts from its first patient."""
    figures = _figures(fit)
    restart: dict[str, Any] = {"on_change": remember, "kwargs": {"patient": None}}
    by = st.selectbox("Rank by", [_FILE_ORDER, *figures], key="rank by", width=230, **restart)
    if by not in figures:
        return list(range(len(fit.result.study)))
    lowest_first = st.toggle("Lowest first", key="lowest first", **restart)
    return ranked_rows(figures[by], not lowest_first)


def _figures(fit: Fit) -> dict[str, Figure]:
    return _cached_figures(str(fit.run.folder), fit)


@st.cache_resource(max_entries=8, show_spinner=False)
def _cached_figures(folder: str, _fit: Fit) -> dict[str, Figure]:
    return patient_figures(_fit.result)
