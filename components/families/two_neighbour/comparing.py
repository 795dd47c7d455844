"""Fits that differ in their grid or prior, side by side."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from ...charts import drawing as draw
from ...charts.strip import Curve, strip_chart
from ...widgets.charts import show_figure
from ...widgets.fits import Fit, finished_runs, run_labels, warn_if_unconverged

_CLEAR_LEAD = 5  # in DIC


def patient_dics(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each patient and a column for each fit."""
    return pd.DataFrame(
        {
            name: pd.Series(fit.result.columns["dic"].values, fit.result.study.ids)
            for name, fit in fits.items()
        }
    ).dropna()


def preferences(dics: pd.DataFrame) -> pd.DataFrame:
    """Each patient's best fit, and its lead over the next."""
    ordered = dics.to_numpy(copy=True)
    ordered.sort(axis=1)
    return pd.DataFrame({"Prefers": dics.idxmin(axis=1), "Lead": ordered[:, 1] - ordered[:, 0]})


def preference_chart(dics: pd.DataFrame) -> go.Figure:
    best = preferences(dics)
    clear = best["Lead"] >= _CLEAR_LEAD
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": list(dics),
            "y": best["Prefers"][who].value_counts().reindex(dics.columns, fill_value=0),
            "marker": {"color": draw.translucent(draw.SERIES[0], opacity)},
        }
        for name, who, opacity in (("Clearly", clear, 1), (f"By less than {_CLEAR_LEAD}", ~clear, 0.4))
    ]
    return draw.figure(bars, 360, barmode="stack", yaxis={"title": "Patients"})


def show_preferences(fits: Mapping[str, Fit]) -> None:
    dics = patient_dics(fits)
    show_figure(
        preference_chart(dics),
        "two_neighbour_preferences",
        "Which grid each patient prefers",
        "The grid with that patient’s lowest DIC, which weighs closeness to the measurements against "
        "flexibility. A few patients can decide the cohort’s DIC, so this count may disagree with it.",
    )
    with st.expander("Each patient’s DIC"):
        st.dataframe(preferences(dics).join(dics).round(1).rename_axis("Patient"))


def show_patient_preference(fit: Fit, patient: str) -> None:
    if fits := fit.sets.get("All grids"):
        own = patient_dics(fits).loc[patient].sort_values()
        ranking = ", ".join(f"{name} {value:,.0f}" for name, value in own.items())
        close = own.iloc[1] - own.iloc[0] < _CLEAR_LEAD
        st.info(
            f"This patient prefers **{own.index[0]}**{', by too little to matter' if close else ''}. "
            f"DIC, where lower is better: {ranking}."
        )


def show_overlay(fit: Fit, row: int) -> None:
    """This fit and another of the same patients and measurement on one strip chart."""
    request, study = fit.run.request, fit.result.study
    (measure,) = fit.result.layers
    alike = {
        run.id: Fit(run)
        for run in finished_runs(request.dataset)
        if (run.request.model, run.request.keep) == (request.model, request.keep) and run.id != fit.run.id
    }
    others = {key: each for key, each in alike.items() if measure in each.result.layers}
    if not others or study.periodontal is None:
        st.caption("Fit another grid or prior on the Model page to lay the two over each other here.")
        return
    labels = run_labels([fit.run, *(each.run for each in others.values())])
    chosen = st.selectbox(
        "Overlay another grid or prior", list(others), None, labels.__getitem__, placeholder="Choose a fit"
    )
    if chosen is None:
        return
    pair, patient = (fit, others[chosen]), study.ids[row]
    warn_if_unconverged(pair[1].result, labels[chosen])
    names = [f"Grid {each.settings.grid}, {each.settings.prior} prior" for each in pair]
    if names[0] == names[1]:
        names = [labels[each.run.id] for each in pair]
    curves = [
        Curve(name, each.result.map(measure, patient).mean) for name, each in zip(names, pair, strict=True)
    ]
    show_figure(
        strip_chart(study.periodontal, row, measure, curves, fit.numbering),
        "two_neighbour_overlay",
        "Two fits on one chart",
        "Where the lines part, the fitted value depends on the choice of grid or prior.",
    )
