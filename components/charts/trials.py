"""A trial's arms over time, and against the depth at baseline."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.regression import in_sentence
from engine.trials import KINDS, Kind, Trial

from ..text import chart_text, with_interval
from . import drawing as draw

_SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def time_chart(found: Trial, outcome: str, sites: str) -> go.Figure:
    """It shows the change where there is one, since a plain mean also moves with who is left.

    Visits are spaced by time if all have one, and else evenly.
    """
    schedule, kind = found.course.schedule, KINDS[outcome]
    months = np.array(schedule.months, float)
    places = months if (np.diff(months) > 0).all() else np.arange(len(months))
    table = found.means[(found.means["outcome"] == outcome) & (found.means["sites"] == sites)]
    if kind.own_baseline:
        figures = {"mean": table["change"], "lower": table["change_lower"], "upper": table["change_upper"]}
        table = table.assign(
            **figures | {"mean": table["change"].mask(table["visit"] == schedule.names[0], 0)}
        )
    table = table.assign(
        x=table["visit"].map(dict(zip(schedule.names, places, strict=True))), at=table["visit"]
    )
    ticks = [chart_text(each) for each in schedule.names]
    xaxis = draw.axis(
        tickvals=places, ticktext=ticks, range=places[-1] * np.array([-0.12, 1.12]), zeroline=False
    )
    title = {
        "text": chart_text(f"Change in {in_sentence(kind.title)}" if kind.own_baseline else kind.title),
        "font": {"size": 14},
        "x": 0,
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 6},
    }
    return draw.figure(
        _arms(found, table, kind, places[-1]), 290, xaxis=xaxis, yaxis=draw.axis(), title=title
    ).update_layout(margin={"t": 60})


def healing_chart(found: Trial, healing: pd.DataFrame, kind: Kind) -> go.Figure:
    """From `Trial.healing`."""
    depths = sorted(set(healing["depth"]))
    words = {each: f"{each} mm" + " or more" * (each == 9) for each in depths}
    table = healing.assign(x=healing["depth"], at=healing["depth"].map(words))
    xaxis = draw.axis("Depth at baseline", tickvals=depths, ticktext=list(words.values()), zeroline=False)
    yaxis = draw.axis(f"Change in {in_sentence(kind.label)}, {kind.unit}")
    return draw.figure(_arms(found, table, kind, np.ptp(depths)), 380, xaxis=xaxis, yaxis=yaxis)


def _arms(found: Trial, table: pd.DataFrame, kind: Kind, span: float) -> list[draw.Trace]:
    """A line for each arm, a little to the side of the others."""
    arms, traces = found.course.arms, []
    for place, (code, name) in enumerate(zip(arms.codes, arms.names, strict=True)):
        own, colour = table[table["arm"] == code], draw.SERIES[place % len(draw.SERIES)]
        x = own["x"].to_numpy(float) + 0.015 * span * (place - (len(arms.codes) - 1) / 2)
        mean, lower, upper = kind.scale * own[["mean", "lower", "upper"]].to_numpy(float).T
        texts = [
            f"{chart_text(name)}, {chart_text(at)}, n = {count:,}<br>"
            + (with_interval(*figures) if np.isfinite(figures).all() else f"{figures[0]:z.2f}")
            for at, count, *figures in zip(own["at"], own["patients"], mean, lower, upper, strict=True)
        ]
        key, symbol = arms.column and chart_text(name), _SYMBOLS[place % len(_SYMBOLS)]
        dots = draw.dots(np.column_stack([x, mean]), texts, colour, 8, key, symbol=symbol)
        traces += [
            draw.line(x, mean, colour, 2, draw.DASHES[place % len(draw.DASHES)]),
            dots | {"error_y": draw.error_bars(mean, lower, upper, colour, width=0, thickness=1.5)},
        ]
    return traces
