"""Which grid each patient prefers."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from ...charts import drawing as draw
from ...widgets.charts import show_figure
from ...widgets.fits import Fit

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
    axis = {"title": "Patients", "dtick": 1 if len(dics) < 20 else None}
    return draw.figure(bars, 360, barmode="stack", yaxis=axis)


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
