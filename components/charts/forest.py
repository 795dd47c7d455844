"""Estimates and their intervals, one above the other."""

from collections.abc import Mapping
from textwrap import wrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..effects import axis_title, no_effect
from ..text import chart_text, with_interval
from . import drawing as draw

_SYMBOLS = ("square", "circle", "diamond", "triangle-up")


def forest_plot(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame], title: str = "", reference: float | None = 0
) -> go.Figure:
    """From rows with `label`, `mean`, `lower` and `upper`, as in `Result.parameters`.

    Several named tables are drawn together, matched by their index. `reference` is the value that
    means no effect; with 1 the values are ratios, on a log axis.
    """
    series = {"": tables} if isinstance(tables, pd.DataFrame) else dict(tables)
    labels = {name: label for table in series.values() for name, label in table["label"].items()}
    places = {name: place for place, name in enumerate(labels)}
    traces = []
    for index, (name, table) in enumerate(series.items()):
        y = np.array([places[row] for row in table.index]) + (index - (len(series) - 1) / 2) * 0.6 / len(
            series
        )
        traces.append(_estimates(table, y, name, index))
    rows = {"range": (len(places) - 0.5, -0.5), "fixedrange": True, "showgrid": False, "zeroline": False}
    ticks = ["<br>".join(map(chart_text, wrap(str(label), 38))) for label in labels.values()]
    lines = max((tick.count("<br>") + 1 for tick in ticks), default=1)
    figure = draw.figure(
        traces,
        90 + 24 * (len(series) > 1) + len(places) * max(22 + 10 * len(series), 18 * lines),
        xaxis={
            "title": {"text": chart_text(title)},
            "type": "log" if reference == 1 else "linear",
            "minorloglabels": "complete",
            "showgrid": True,
            "zeroline": False,
            "fixedrange": True,
        },
        yaxis={**rows, "tickvals": list(places.values()), "ticktext": ticks, "tickfont": {"size": 13}},
        showlegend=len(series) > 1,
    )
    if reference is not None:
        figure.add_trace(draw.lines([np.array([(reference, -0.5), (reference, len(places))])], draw.GREY))
    return figure


def effect_plots(tables: Mapping[str, pd.DataFrame]) -> list[go.Figure]:
    """Several fits' effects in natural units, with a plot for each unit. Each fit keeps its colour in all.

    They share a row only if they are for the same step, which depends on the patients fitted.
    """
    rows = {name: table.set_axis(table.index + " " + table["contrast"]) for name, table in tables.items()}
    plots = []
    for unit, together in pd.concat(rows.values()).groupby("unit", sort=False):
        own = {name: table[table["unit"] == unit] for name, table in rows.items()}
        plots.append(forest_plot(own, f"{axis_title(together)}, with its 95% interval", no_effect(together)))
    return plots


def _estimates(table: pd.DataFrame, y: np.ndarray, name: str, index: int) -> draw.Trace:
    colour = draw.SERIES[index % len(draw.SERIES)]
    mean, lower, upper = table[["mean", "lower", "upper"]].to_numpy(float).T
    texts = [
        f"{chart_text(label)}<br>{with_interval(*values)}"
        for label, *values in zip(table["label"], mean, lower, upper, strict=True)
    ]
    bars = {"array": upper - mean, "arrayminus": mean - lower, "color": colour, "width": 0, "thickness": 2}
    return {
        **draw.hover_points(np.column_stack([mean, y]), texts),
        "marker": {"color": colour, "size": 9, "symbol": _SYMBOLS[index % len(_SYMBOLS)]},
        "error_x": bars,
        "name": chart_text(name),
        "showlegend": True,
    }
