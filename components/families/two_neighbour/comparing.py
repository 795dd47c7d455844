"""Which grid each patient prefers."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.words import counted

from ...charts import drawing as draw
from ...views.fit import Fit
from ...views.sheet import sheet

_CLEAR_LEAD = 5  # in DIC
_PAPERS_PAIR = ("Grid A", "Grid D")
_FEW = 5  # patients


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
    ordered = np.sort(dics.to_numpy(), axis=1)
    return pd.DataFrame({"Prefers": dics.idxmin(axis=1), "Lead": ordered[:, 1] - ordered[:, 0]})


def preference_chart(dics: pd.DataFrame) -> go.Figure:
    best = preferences(dics)
    clear = best["Lead"] >= _CLEAR_LEAD
    bars = []
    for name, who, opacity in (("Clearly", clear, 1), (f"By less than {_CLEAR_LEAD}", ~clear, 0.4)):
        counts = best["Prefers"][who].value_counts().reindex(dics.columns, fill_value=0)
        bars.append(draw.bars(list(dics), counts, draw.translucent(draw.SERIES[0], opacity), name=name))
    axis = {"title": "Patients", "dtick": 1 if len(dics) < 20 else None}
    return draw.figure(bars, 360, barmode="stack", yaxis=axis)


def show_preferences(fits: Mapping[str, Fit]) -> None:
    dics = patient_dics(fits)
    sheet.figure(
        preference_chart(dics),
        "two_neighbour_preferences",
        "Which grid each patient prefers",
        "The grid with that patient’s lowest DIC, which weighs closeness to the measurements against "
        "flexibility. A few patients can decide the cohort’s DIC, so this count may disagree with it.",
    )
    with sheet.folded("Each patient’s DIC", "patient_dics") as opened:
        if opened:
            sheet.table(preferences(dics).join(dics).round(1).rename_axis("Patient"), "DIC of each patient")


def show_two_grids(fits: Mapping[str, Fit]) -> None:
    """The paper's Figure 10, for any two grids."""
    sheet.heading(
        "Two grids, patient by patient",
        "Each dot is a patient’s DIC under two grids, and lower is better. On the line, the grids suit that "
        "mouth equally. A few dots far from it can decide which grid wins overall.",
    )
    labels = {name: name for name in fits}
    with sheet.row():
        first = sheet.choose_one("Across", labels, _PAPERS_PAIR[0] if _PAPERS_PAIR[0] in fits else None)
        del labels[first]
        second = sheet.choose_one("Up", labels, _PAPERS_PAIR[1] if _PAPERS_PAIR[1] in labels else None)
    dics = patient_dics(fits)[[first, second]]
    sheet.say(pair_sentence(dics))
    sheet.chart(pair_chart(dics, sheet.patient_names(list(dics.index))), "two_neighbour_two_grids")


def pair_sentence(dics: pd.DataFrame) -> str:
    """Which of two fits has the lower total, for how many patients, and how much of that a few supply."""
    winner, loser = dics.sum().sort_values(kind="stable").index
    leads = (dics[loser] - dics[winner]).sort_values(ascending=False)
    words = (
        f"**{winner}** is better overall, by {leads.sum():,.0f}, and for {(leads > 0).sum():,} of "
        f"{counted(len(leads), 'patient')}."
    )
    if len(leads) <= 2 * _FEW:
        return words
    rest = leads.iloc[_FEW:].sum()
    outcome = f"it still leads by {rest:,.0f}" if rest > 0 else f"**{loser}** leads by {abs(rest):,.0f}"
    return f"{words} Without the {_FEW} who favour it most, {outcome}."


def pair_chart(dics: pd.DataFrame, names: Sequence[str]) -> go.Figure:
    """`names` are ready for a chart."""
    values = dics.to_numpy()
    texts = np.array(draw.point_texts(names, values, list(dics), 0))
    traces = [draw.lines([np.outer((values.min(), values.max()), (1, 1))], draw.GREY)]
    for index, (name, symbol) in enumerate(zip(dics.columns, ("circle", "diamond"), strict=True)):
        own = values.argmin(axis=1) == index
        style = draw.SERIES[index], 7, f"Prefers {name}"
        traces.append(draw.dots(values[own], texts[own].tolist(), *style, opacity=0.7, symbol=symbol))
    x, y = ({"title": {"text": f"DIC, {name}"}, "zeroline": False, "constrain": "domain"} for name in dics)
    return draw.figure(traces, 520, xaxis=x, yaxis=y | {"scaleanchor": "x"})


def show_patient_preference(fit: Fit, patient: str) -> None:
    if fits := fit.sets.get("All grids"):
        own = patient_dics(fits).loc[patient].sort_values()
        ranking = ", ".join(f"{name} {value:,.0f}" for name, value in own.items())
        close = own.iloc[1] - own.iloc[0] < _CLEAR_LEAD
        sheet.say(
            f"This patient prefers **{own.index[0]}**{', by too little to matter' if close else ''}. "
            f"DIC, where lower is better: {ranking}.",
            "info",
        )
