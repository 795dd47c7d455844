"""The curve of a covariate, against its median."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.words import capitalised

from ..text import chart_text, with_interval
from . import drawing as draw


def curve_chart(curve: pd.DataFrame, across: str, up: str, no_effect: float) -> go.Figure:
    """From one of `Regression.curves`. The axes' titles are plain text."""
    traces = [draw.line(curve["value"].agg(["min", "max"]), (no_effect, no_effect), draw.GREY)]
    for place, (setting, rows) in enumerate(curve.groupby("setting", sort=False)):
        colour, dash = draw.SERIES[place % len(draw.SERIES)], draw.DASHES[place % len(draw.DASHES)]
        x, mean, lower, upper = rows[["value", "mean", "lower", "upper"]].to_numpy().T
        named = {"name": chart_text(capitalised(setting))} if setting else {}
        texts = [
            f"{chart_text(across)}: {value:.4g}<br>{with_interval(*figures)}"
            for value, *figures in zip(x, mean, lower, upper, strict=True)
        ]
        traces += [
            draw.band(x, lower, upper, colour, 0.18),
            draw.line(x, mean, colour, 2.5, dash, **named),
            draw.hover_points(np.column_stack([x, mean]), texts),
        ]
    yaxis = draw.axis(chart_text(up), zeroline=False)
    if no_effect:
        yaxis = draw.ratio_axis(chart_text(up), curve[["lower", "upper"]].to_numpy())
    return draw.figure(traces, 400, xaxis=draw.axis(chart_text(across)), yaxis=yaxis)
