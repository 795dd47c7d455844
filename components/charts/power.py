"""Power: of each model in a simulation study, and against the size of a study."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.stats import binomtest

from engine.simulation import AIMS, FEWEST_PATIENTS, power

from ..text import chart_text
from . import drawing as draw

_POWER_AXIS = draw.axis("Power", range=(0, 1.01), tickformat=".0%", dtick=0.2, showgrid=True)


def power_curves(table: pd.DataFrame) -> go.Figure:
    """From `PowerCurves.table`: the model's line for each protocol, and the t-test's for the first.

    Each is marked where it reaches 80% and 90%.
    """
    curves = {name: row[["signal", "patients_80", "patients_90"]] for name, row in table.iterrows()}
    curves[f"{table.index[0]}, by t-test"] = table.iloc[0][["t_test_signal", "t_test_80", "t_test_90"]]
    most = np.nanmax([each.iloc[1:].to_numpy(float) for each in curves.values()])
    sizes = np.unique(np.linspace(FEWEST_PATIENTS / 2, 1.35 * most, 120).round())
    traces = [draw.lines([np.array([(0, aim), (sizes[-1], aim)]) for aim in AIMS], draw.GREY, dash="2px,3px")]
    styles = [*list(zip(draw.SERIES, draw.DASHES, strict=False))[: len(table)], (draw.GREY, "solid")]
    for (name, curve), (colour, dash) in zip(curves.items(), styles, strict=True):
        signal, marked = curve.iloc[0], curve.iloc[1:].to_numpy(float)
        own = {"name": name, "hovertemplate": "%{x:,} patients: %{y:.0%}", "legendgroup": name}
        line = {"mode": "lines", "line": {"color": colour, "width": 2.5, "dash": dash}}
        dots = {"mode": "markers", "marker": {"color": colour, "size": 9}, "showlegend": False}
        traces += [
            {"x": sizes, "y": power(signal, sizes), **own, **line},
            {"x": marked, "y": power(signal, marked), **own, **dots},
        ]
    xaxis = draw.axis("Patients in both groups together", range=(0, sizes[-1]), tickformat=",")
    return draw.figure(traces, 380, xaxis=xaxis, yaxis=_POWER_AXIS)


def power_chart(table: pd.DataFrame) -> go.Figure:
    """From rows with `model`, `power` and `datasets`. The intervals are Wilson's."""
    found, counts = table["power"].to_numpy(), table["datasets"].astype(int)
    intervals = [
        binomtest(round(share * count), count).proportion_ci(method="wilson")
        for share, count in zip(found, counts, strict=True)
    ]
    lower, upper = np.reshape(intervals, (-1, 2)).T
    names = [
        f"{chart_text(model)}: <b>{share:.0%}</b> "
        for model, share in zip(table["model"], found, strict=True)
    ]
    errors = draw.error_bars(found, lower, upper, draw.GREY, width=4)
    bars = draw.bars(found, names, draw.translucent(draw.SERIES[0], 0.55), orientation="h", error_x=errors)
    bars |= draw.hover([f"From {low:.0%} to {high:.0%}" for low, high in intervals])
    yaxis = draw.axis(autorange="reversed", tickfont={"size": 13})
    return draw.figure([bars], 100 + 44 * len(table), xaxis=_POWER_AXIS, yaxis=yaxis)
