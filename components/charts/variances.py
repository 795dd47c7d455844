"""How patients differ in the latent factor model's two kinds of variation, and the weight that follows."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.mouth import SITES, Numbering

from ..text import chart_text
from . import drawing as draw
from .mouth_map import MouthMap
from .rows import along_row, tooth_ticks
from .scales import sequential

_MOST_COLUMNS = 400
_SITE_WEIGHTS = sequential(2, "{:z.2f} × the average site")
_WEIGHT_TICKS = (0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


def sd_chart(noise: Floats, field: Floats, titles: tuple[str, str], names: Sequence[str]) -> go.Figure:
    """Each patient's sd of the noise against that of the field. `names` are ready for a chart."""
    points = np.column_stack([noise, field])
    dots = draw.dots(points, draw.point_texts(names, points, titles, 2), draw.SERIES[0], 7, opacity=0.6)
    x, y = (draw.axis(title, rangemode="tozero") for title in titles)
    return draw.figure([dots], 380, xaxis=x, yaxis=y)


def ranked_intervals(
    middle: Floats, intervals: Mapping[str, Floats], title: str, names: Sequence[str]
) -> go.Figure:
    """A column for each patient, in the order of `middle`. Intervals are (patients, 2), the widest first.

    Of a large cohort, evenly spaced ranks are drawn.
    """
    ranks = np.unique(np.linspace(0, len(middle) - 1, _MOST_COLUMNS).round().astype(int))
    rows, width = np.argsort(middle)[ranks], float(np.clip(400 / len(ranks), 1, 6))
    traces = []
    for (label, ends), opacity in zip(intervals.items(), (0.35, 0.9), strict=False):
        columns = np.dstack([np.column_stack([ranks, ranks]) + 1, ends[rows]])
        traces.append(draw.lines(columns, draw.translucent(draw.SERIES[0], opacity), width, name=label))
    texts = [
        f"<b>{names[row]}</b><br>{title}: {middle[row]:.2f}"
        + "".join(
            f"<br>{label}: {ends[row, 0]:.2f} to {ends[row, 1]:.2f}" for label, ends in intervals.items()
        )
        for row in rows
    ]
    dots = draw.dots(np.column_stack([ranks + 1, middle[rows]]), texts, draw.SERIES[1], width + 2, "Estimate")
    xaxis = draw.axis("Patients, from the most even mouth", zeroline=False)
    return draw.figure([*traces, dots], 380, xaxis=xaxis, yaxis=draw.axis(title, rangemode="tozero"))


def site_weight_chart(
    own: Floats, others: Mapping[tuple[float, float], Floats], numbering: Numbering
) -> go.Figure:
    """Along one row of a full mouth, which all four share. `others` are by (rho, delta)."""
    sites = [site for site in along_row(0) if site < len(own)]
    x, most = np.arange(len(sites)), np.max(list(others), axis=0)
    traces = []
    for (rho, ratio), weights in others.items():
        style = draw.SERIES[1 + (rho == most[0])], 1.3, "dash" if ratio == most[1] else "solid"
        traces.append(draw.line(x, weights[sites], *style, name=f"ρ {rho:g}, δ {ratio:g}"))
    traces.append(draw.line(x, own[sites], draw.SERIES[0], 3, name="Your typical patient", legendrank=1))
    xaxis = tooth_ticks(sites, numbering) | draw.axis("Tooth")
    return draw.figure(traces, 420, xaxis=xaxis, yaxis=draw.axis("Weight (1 = the average site)"))


def patient_weight_chart(
    ratios: Floats, curves: Mapping[tuple[float, float], Floats], patients: Floats, names: Sequence[str]
) -> go.Figure:
    """A full mouth's weight at each of the `ratios` (delta), by (rho, tau), and patients' (delta, weight)."""
    rhos, taus = (list(dict.fromkeys(part)) for part in zip(*curves, strict=True))
    texts = [
        f"<b>{name}</b><br>δ: {ratio:.2f}<br>Weight: {weight:.1f}"
        for name, (ratio, weight) in zip(names, patients, strict=True)
    ]
    traces = [draw.dots(patients, texts, draw.GREY, 5, "Your patients", opacity=0.55)]
    for (rho, tau), weights in curves.items():
        own = rhos.index(rho) == 0
        style = draw.SERIES[rhos.index(rho)], 2.6 if own else 1.3, ("solid", "dash")[taus.index(tau)]
        name = f"ρ {rho:.3g}{' (yours)' * own}, τ {tau:.2g}"
        traces.append(draw.line(ratios, weights, *style, name=name))
    xaxis = draw.axis("Unevenness of disease against probing error (δ)", **draw.LOG)
    return draw.figure(traces, 420, xaxis=xaxis, yaxis=draw.axis("Weight", **draw.LOG) | {"dtick": 1})


def weight_chart(weights: Floats, against: Floats, axis_title: str, names: Sequence[str]) -> go.Figure:
    """Each patient's weight, as a multiple of the average, against one of their own figures.

    `names` are ready for a chart.
    """
    relative = weights / weights.mean()
    texts = [
        f"<b>{name}</b><br>Weight: {weight:.2g} × the average<br>{chart_text(axis_title)}: {value:z.2f}"
        for name, weight, value in zip(names, relative, against, strict=True)
    ]
    dots = draw.dots(np.column_stack([against, relative]), texts, draw.SERIES[0], 7, opacity=0.6)
    average = draw.line((np.nanmin(against), np.nanmax(against)), (1, 1), draw.GREY, dash="dot")
    xaxis = draw.axis(chart_text(axis_title), zeroline=False)
    yaxis = draw.axis("Weight (1 = the average patient)", type="log", tickvals=_WEIGHT_TICKS)
    return draw.figure([average, dots], 340, xaxis=xaxis, yaxis=yaxis)


def site_weight_map(weights: Floats) -> MouthMap:
    """A fit of one quadrant has weights for the first sites only."""
    values = np.pad(weights.astype(float), (0, len(SITES) - len(weights)), constant_values=np.nan)
    return MouthMap("Weight of the site", values, _SITE_WEIGHTS)
