"""A patient's charts under the chosen layer."""

from dataclasses import replace

import streamlit as st

from engine.errors import StoreError
from engine.exams import Caries, Periodontal, ToothState
from engine.scoring import Scores
from engine.store import Run

from ..charts.arch import arch_chart
from ..charts.odontogram import odontogram, odontogram_map
from ..charts.strip import Curve, strip_chart
from ..layers import fit_of, fitted_curve, misfit_warning, readings_above_fit
from ..widgets.address import link_to
from ..widgets.charts import show_chart, side_by_side
from ..widgets.fits import Fit, finished_runs, run_labels, warn_if_unconverged
from ..widgets.stored import result_of
from .views import View, choose_view

_LEGEND_LETTERS = 60


def show_mouth(fit: Fit, row: int) -> None:
    if not fit.result.layers:
        st.info("This model draws no maps, so the charts show the exam as it was recorded.")
        link_to("model", "Fit a spatial model")
    view = choose_view(fit, row)
    exam = getattr(fit.result.study, fit.family.exam)
    note = ""
    if (exam.teeth[row] >= ToothState.MISSING).any():
        note = " Crossed-out teeth are missing" + (
            "." if view.observed else ": a value shown there is inferred."
        )
    st.caption(view.explanation + note)
    if isinstance(exam, Caries):
        _show_caries(fit, exam, row, view)
    else:
        _show_periodontal(fit, exam, row, view)


def _show_caries(fit: Fit, exam: Caries, row: int, view: View) -> None:
    if view.shown is not None:
        show_chart(odontogram_map(view.shown, exam.teeth[row], fit.numbering), "odontogram_map")
    show_chart(odontogram(exam.surfaces[row], exam.teeth[row], fit.numbering), "odontogram")


def _show_periodontal(fit: Fit, exam: Periodontal, row: int, view: View) -> None:
    assert view.shown is not None
    above = {} if view.observed else readings_above_fit(fit.result, exam, row)
    notice = st.empty()  # always there, so that the charts are not built anew when a warning comes or goes
    if above:
        notice.warning(misfit_warning(above, fit.numbering))
    left, right = side_by_side("mouth", (5, 7))
    numbered = view.observed and view.measure != "bop"
    with left:
        show_chart(arch_chart(view.shown, exam.teeth[row], fit.numbering, numbered, above), "arch")
    depths = [name for name in exam.measures if name != "bop"]
    fitted = [name for name in depths if fit_of(fit.result, name)]
    measure = next((name for name in (view.measure, *fitted, *depths) if name in depths), "cal")
    with right:
        chart = st.container()
        curves = [] if view.observed else _curves(fit, fit.result.study.ids[row], measure)
        with chart:
            show_chart(strip_chart(exam, row, measure, curves, fit.numbering, view.shown), "strip")


def _curves(fit: Fit, patient: str, measure: str) -> list[Curve]:
    """This run's fit, and that of any other run which the user lays over it."""
    own = fitted_curve(fit.result, measure, patient)
    if own is None:
        return []
    if isinstance(fit.result, Scores):  # other runs have not seen this exam, whatever its id
        return [own]
    runs = finished_runs(fit.run.request.dataset)
    labels = run_labels(runs)
    others = {run.id: run for run in runs if run.id != fit.run.id and _fits(run, measure)}
    if not others:
        return [own]
    chosen = st.selectbox(
        "Overlay another fit",
        list(others),
        None,
        labels.__getitem__,
        placeholder="None",
        key=f"overlay {fit.run.id}",
        persist_state="session",
    )
    if chosen not in others:
        return [own]
    other = result_of(others[chosen])
    warn_if_unconverged(other, labels[chosen])
    second = fitted_curve(other, measure, patient, _short(labels[chosen]))
    if second is None:
        st.caption("This patient is not in that fit.")
        return [own]
    return [replace(own, name=_short(labels[fit.run.id])), second]


def _fits(run: Run, measure: str) -> bool:
    try:
        return fit_of(result_of(run), measure) is not None
    except StoreError:
        return False


def _short(label: str) -> str:
    """Keeps the end, where two labels that are otherwise alike differ."""
    return label if len(label) <= _LEGEND_LETTERS else f"{label[: _LEGEND_LETTERS - 12]}…{label[-10:]}"
