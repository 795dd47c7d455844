"""Picking a patient, by name or by rank."""

from typing import Any, NamedTuple

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.clinical import keep_patients
from engine.exams import Study, chosen_labels, which_visit
from engine.store import Dataset

from ..text import plain
from ..views.figures import Figure, fitted_figures, measured_figures, ranked_rows
from ..widgets.address import address, remember
from ..widgets.fits import Fit
from ..widgets.frame import dead_end, tell
from ..widgets.stored import needed_dataset, study_of
from ..widgets.tables import show_table
from ..widgets.visits import choose_visit

_FILE_ORDER = "As in the file"


class Cohort(NamedTuple):
    """The patients to pick from."""

    key: str
    study: Study
    figures: dict[str, Figure]
    called: str  # in a sentence
    whole: Study | None = None  # the data set, unless a fit fixes the visit


def examined_patients(fit: Fit | None = None) -> Cohort:
    """Those of a fit or else of the current data set, after its filters."""
    if fit is not None:
        return _fitted(str(fit.run.folder), fit.run.version, fit.run.dataset.version, fit)
    dataset = needed_dataset()
    cohort = _examined(str(dataset.folder), dataset.version, address().keep, dataset)
    if not len(cohort.study):
        dead_end("None of these patients has an exam.", "data", "Open other data")
    return cohort


def choose_patient(cohort: Cohort, controls: DeltaGenerator) -> int:
    """The row of the patient to show: the addressed one, or else the first in the chosen order."""
    ids = cohort.study.ids
    if len(ids) == 1:
        remember(patient=ids[0])
        return 0
    with controls:
        picker = st.container(horizontal=True, vertical_alignment="bottom", width="content", gap="xsmall")
        ordered = [ids[row] for row in _choose_order(cohort)]
    asked = address().patient
    if asked is not None and asked not in ids:
        tell(f"Patient {plain(asked)} is not in {cohort.called}, so here is the first one who is.", "info")
    place = ordered.index(asked) if asked in ids else 0
    remember(patient=ordered[place])
    st.session_state["patient"] = ordered[place]
    picker.selectbox(
        "Patient",
        ordered,
        key="patient",
        width=140,
        on_change=lambda: remember(patient=st.session_state["patient"]),
    )
    for label, other in (("Previous", place - 1), ("Next", place + 1)):
        exists = 0 <= other < len(ordered)
        patient = ordered[other] if exists else None
        picker.button(label, disabled=not exists, on_click=remember, kwargs={"patient": patient})
    return ids.index(ordered[place])


def show_ranking(cohort: Cohort) -> None:
    section = st.expander("All patients in a table", key="ranking", on_change="rerun")
    if not section.open:
        return
    figures, ids = cohort.figures, cohort.study.ids
    visits = {"Visit": labels} if (labels := chosen_labels(cohort.study)) else {}
    table = pd.DataFrame(
        {"Patient": ids, **visits, **{label: each.values for label, each in figures.items()}}
    )
    basis = which_visit(cohort.study)
    if cohort.study.periodontal:
        basis += " Stage and grade are from that exam as stored, without later visits or answers given above."
    config = {
        label: st.column_config.NumberColumn(
            help=plain(figure.help), format="percent" if "%" in figure.pattern else "%.3g"
        )
        for label, figure in figures.items()
        if pd.api.types.is_numeric_dtype(figure.values)
    }
    key = f"table {cohort.key}"

    def open_ticked() -> None:
        for row in st.session_state[key].selection.rows:
            remember(patient=ids[row])

    with section:
        if cohort.whole:
            choose_visit(cohort.whole)
        st.caption(plain(f"Click a heading to sort, and tick a row to see that patient above. {basis}"))
        show_table(
            table,
            "Patients",
            config,
            hide_index=True,
            key=key,
            on_select=open_ticked,
            selection_mode="single-row",
        )


def _choose_order(cohort: Cohort) -> list[int]:
    """A new order starts from its first patient."""
    figures = cohort.figures
    restart: dict[str, Any] = {"on_change": remember, "kwargs": {"patient": None}}
    options, visit = [_FILE_ORDER, *figures], plain(which_visit(cohort.study)) or None
    by = st.selectbox("Rank by", options, key="rank by", help=visit, width=170, **restart)
    if by not in figures:
        return list(range(len(cohort.study)))
    lowest_first = st.toggle("Lowest first", key="lowest first", **restart)
    return ranked_rows(figures[by], not lowest_first)


@st.cache_resource(max_entries=8, show_spinner=False)
def _fitted(folder: str, version: int, labels: str, _fit: Fit) -> Cohort:
    return Cohort(
        _fit.run.id,
        _fit.result.study,
        measured_figures(_fit.result.study) | fitted_figures(_fit.result),
        "this fit",
    )


@st.cache_resource(max_entries=4, show_spinner=False)
def _examined(folder: str, version: str, keep: tuple[str, ...], _dataset: Dataset) -> Cohort:
    study = keep_patients(study_of(_dataset), keep)
    if not study.visits:  # one who lacks this visit has others
        study = study.take(study.examined_rows())
    return Cohort(
        f"{_dataset.id} {study.visit} {keep}",
        study,
        measured_figures(study),
        "these data",
        study_of(_dataset),
    )
