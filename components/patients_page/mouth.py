"""A patient's charts under the chosen layer."""

from dataclasses import replace
from textwrap import shorten

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.arrays import Ints
from engine.errors import StoreError
from engine.exams import NEW_VISIT, ToothState
from engine.scoring import Scores
from engine.store import Run

from ..charts.arch import arch_chart
from ..charts.odontogram import odontogram
from ..charts.periodontal_chart import chart_data
from ..charts.strip import Curve, strip_chart
from ..text import plain
from ..views.figures import fitted_figures, measured_figures, mouth_averages
from ..views.layers import fit_of, fitted_curve, misfit_warning
from ..views.names import run_labels, told_apart, visit_called
from ..views.patient import Patient
from ..widgets.address import link_to, remember
from ..widgets.charts import show_chart, side_by_side
from ..widgets.downloads import offer_patient_report
from ..widgets.fits import finished_runs, warn_if_unconverged
from ..widgets.periodontal_chart import show_periodontal_chart
from ..widgets.stored import result_of
from .caries import show_caries_summary
from .risk import offer_recall, show_risk
from .summary import show_summary
from .views import View, choose_view
from .visits import show_change

_LEGEND_LETTERS = 60
_AVERAGE_HELP = "The fitted average over all teeth that are not missing, with its 95% interval."


def show_patient(patient: Patient, source: str) -> None:
    """`source` identifies the data that the patient is in, since two patients may have one name."""
    if patient.run and not patient.layers:
        st.info("This model draws no maps, so the charts show the exam as it was recorded.")
        link_to("model", "Fit a spatial model")
    left, right = st.container(key="first_screen").columns((1, 3.3))
    with left:
        _choose_visit(patient)
        if patient.exam == "caries":
            show_caries_summary(patient)
            offer_recall(patient)
        else:
            patient = show_summary(patient, source)
        _offer_actions(patient)
    (_show_caries if patient.exam == "caries" else _show_periodontal)(patient, right.container(gap="xsmall"))
    st.subheader(f"Patient {plain(patient.id)}", anchor=False)
    st.caption(plain(" · ".join(patient.facts)))
    _show_figures(patient)


def _show_caries(patient: Patient, beside: DeltaGenerator) -> None:
    with beside:
        view = choose_view(patient)
        _warn(*map(plain, patient.cautions))
        figure = odontogram(patient.dentition, 0, patient.numbering, view.shown)
        show_chart(figure, "odontogram")
        where = ""
        if view.shown is not None:
            on_teeth = view.shown.values.ndim == 1
            where = f"It colours the {'crowns in the side view' if on_teeth else 'surfaces with no finding'}."
        st.caption(" ".join([view.explanation, where, "" if patient.run else plain(patient.source)]))


def _show_periodontal(patient: Patient, beside: DeltaGenerator) -> None:
    exam, row, numbering = patient.study.periodontal, patient.row, patient.numbering
    assert exam is not None
    with beside:
        view = choose_view(patient)
        above = {} if view.observed else patient.above_fit
        _warn(misfit_warning(above, numbering), *map(plain, patient.cautions))
        fitted = None if view.observed else view.shown
        show_periodontal_chart(chart_data(patient.study, row, numbering, fitted, above), "exam")
        _explain(view, exam.teeth[row], "" if patient.run else patient.source)
    if patient.visits:
        show_change(patient)
    with show_risk(patient):
        offer_recall(patient)
    if view.shown is None:
        return
    left, right = side_by_side("mouth", (5, 7))
    numbered = view.observed and view.measure != "bop"
    with left:
        show_chart(arch_chart(view.shown, exam.teeth[row], numbering, numbered, above), "arch")
    depths = [name for name in exam.measures if name != "bop"]
    mapped = [layer.measure for layer in patient.layers.values()]
    measure = next((name for name in (view.measure, *mapped, *depths) if name in depths), "cal")
    with right:
        chart = st.container()
        curves = [] if view.observed else _curves(patient, measure)
        with chart:
            show_chart(strip_chart(exam, row, measure, curves, numbering, view.shown), "strip")


def _offer_actions(patient: Patient) -> None:
    offer_patient_report(patient)
    if not patient.record and (patient.run is None or not isinstance(patient.result, Scores)):
        whose = {"edit": patient.id, "exam": patient.exam}
        with st.container(horizontal=True, gap="xsmall"):
            link_to("chart", "Correct", visit=patient.visit, **whose)
            link_to("chart", "Add a visit", visit=NEW_VISIT, **whose)


def _warn(*warnings: str) -> None:
    notice = st.empty()  # always there, so that the charts are not built anew when a warning comes or goes
    if text := " ".join(warnings).strip():
        notice.warning(text)


def _choose_visit(patient: Patient) -> None:
    labels, key = [visit.label for visit in patient.visits], f"visit {patient.id} {patient.visit}"
    if labels and patient.run:
        st.caption(
            f"Visit {plain(patient.visit)}, which this fit used. The reference fits any of the {len(labels)}."
        )
    elif labels:
        st.selectbox(
            "Visit",
            labels,
            labels.index(str(patient.visit)),
            {
                each.label: f"Visit {place} of {len(labels)}: {visit_called(each)}"
                for place, each in enumerate(patient.visits, 1)
            }.__getitem__,
            key=key,
            on_change=lambda: remember(visit=st.session_state[key]),
            label_visibility="collapsed",
        )


def _explain(view: View, teeth: Ints, source: str = "") -> None:
    note = "Crossed-out teeth are missing" + ("." if view.observed else ": a value shown there is inferred.")
    st.caption(" ".join([view.explanation, note * bool((teeth >= ToothState.MISSING).any()), plain(source)]))


def _show_figures(patient: Patient) -> None:
    one, result = patient.study.take(np.array([patient.row])), patient.result
    measured = measured_figures(one, [patient.history])
    figures = {label: (each.written(0), each.help) for label, each in measured.items()}
    if isinstance(result, Scores):
        averages = mouth_averages(result, patient.id, patient.layers)
        figures |= {label: (text, _AVERAGE_HELP) for label, text in averages.items()}
    elif result:
        figures |= {
            label: (each.written(patient.row), each.help) for label, each in fitted_figures(result).items()
        }
    with st.container(horizontal=True, gap="medium"):
        for label, (text, explanation) in figures.items():
            st.metric(plain(label), text, help=plain(explanation), width="content")


def _curves(patient: Patient, measure: str) -> list[Curve]:
    """This run's fit, and that of any other run which the user lays over it."""
    own = fitted_curve(patient.result, measure, patient.id) if patient.result else None
    if own is None:
        return []
    if patient.run is None or isinstance(patient.result, Scores):  # other runs have not seen this exam
        return [own]
    runs = finished_runs(patient.run.request.dataset)
    labels = run_labels(runs)
    others = {run.id: run for run in runs if run.id != patient.run.id and _fits(run, measure)}
    if not others:
        return [own]
    chosen = st.selectbox(
        "Overlay another fit",
        list(others),
        None,
        labels.__getitem__,
        placeholder="None",
        key=f"overlay {patient.run.id}",
        persist_state="session",
    )
    if chosen not in others:
        return [own]
    other = result_of(others[chosen])
    warn_if_unconverged(other, labels[chosen])
    names = told_apart({run.id: shorten(run.name, _LEGEND_LETTERS) for run in (patient.run, others[chosen])})
    second = fitted_curve(other, measure, patient.id, names[chosen])
    if second is None:
        st.caption("This patient is not in that fit.")
        return [own]
    return [replace(own, name=names[patient.run.id]), second]


def _fits(run: Run, measure: str) -> bool:
    try:
        return fit_of(result_of(run), measure) is not None
    except StoreError:
        return False
