"""How patients differ in the latent factor model's two kinds of variation, and the weight that follows."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.mouth import Numbering

from . import drawing as draw
from .rows import along_row, tooth_ticks

_MOST_COLUMNS = 400
_LOG_AXIS = {"type": "log", "dtick": "D2", "minorloglabels": "complete", "fixedrange": True}


def spread_chart(noise: Floats, field: Floats, titles: tuple[str, str], names: Sequence[str]) -> go.Figure:
    """Each patient's sd of the noise against that of the field. `names` are ready for a chart."""
    texts = [
        f"<b>{name}</b><br>{titles[0]}: {x:.2f}<br>{titles[1]}: {y:.2f}"
        for name, x, y in zip(names, noise, field, strict=True)
    ]
    dots = draw.hover_points(
        np.column_stack([noise, field]), texts, opacity=0.6, size=7, color=draw.SERIES[0]
    )
    x, y = ({"title": {"text": title}, "rangemode": "tozero", "fixedrange": True} for title in titles)
    return draw.figure([dots], 380, xaxis=x, yaxis=y)


def ranked_intervals(
    middle: Floats, intervals: Mapping[str, Floats], title: str, names: Sequence[str]
) -> go.Figure:
    """A column for each patient, in the order of `middle`. Intervals are (patients, 2), the widest first.

    Of a large cohort, evenly spaced ranks are drawn.
    """
    ranks = np.unique(np.linspace(0, len(middle) - 1, _MOST_COLUMNS).round().astype(int))
    rows, width = np.argsort(middle)[ranks], float(np.clip(400 / len(ranks), 1, 6))
    traces = [
        draw.lines(
            [
                np.column_stack([(rank + 1, rank + 1), ends[row]])
                for rank, row in zip(ranks, rows, strict=True)
            ],
            draw.translucent(draw.SERIES[0], opacity),
            width,
            name=label,
            showlegend=True,
        )
        for (label, ends), opacity in zip(intervals.items(), (0.35, 0.9), strict=False)
    ]
    texts = [
        f"<b>{names[row]}</b><br>{title}: {middle[row]:.2f}"
        + "".join(
            f"<br>{label}: {ends[row, 0]:.2f} to {ends[row, 1]:.2f}" for label, ends in intervals.items()
        )
        for row in rows
    ]
    points = np.column_stack([ranks + 1, middle[rows]])
    dots = draw.hover_points(points, texts, opacity=1, size=width + 2, color=draw.SERIES[1])
    return draw.figure(
        [*traces, dots | {"name": "Estimate", "showlegend": True}],
        380,
        xaxis={
            "title": {"text": "Patients, from the most even mouth"},
            "zeroline": False,
            "fixedrange": True,
        },
        yaxis={"title": {"text": title}, "rangemode": "tozero", "fixedrange": True},
    )


def site_weight_chart(
    own: Floats, others: Mapping[tuple[float, float], Floats], numbering: Numbering
) -> go.Figure:
    """Along one row of a full mouth, which all four share. `others` are by (rho, delta)."""
    sites = [site for site in along_row(0) if site < len(own)]
    x, most = np.arange(len(sites)), np.max(list(others), axis=0)
    traces = [
        draw.lines(
            [np.column_stack([x, weights[sites]])],
            draw.SERIES[1 + (rho == most[0])],
            1.3,
            "dash" if ratio == most[1] else "solid",
            name=f"ρ {rho:g}, δ {ratio:g}",
            showlegend=True,
        )
        for (rho, ratio), weights in others.items()
    ]
    line = [np.column_stack([x, own[sites]])]
    traces.append(
        draw.lines(line, draw.SERIES[0], 3, name="Your typical patient", showlegend=True, legendrank=1)
    )
    return draw.figure(
        traces,
        420,
        xaxis=tooth_ticks(sites, numbering) | {"title": {"text": "Tooth"}},
        yaxis={"title": {"text": "Weight (1 = the average site)"}, "fixedrange": True},
    )


def patient_weight_chart(
    ratios: Floats, curves: Mapping[tuple[float, float], Floats], patients: Floats, names: Sequence[str]
) -> go.Figure:
    """A full mouth's weight at each of the `ratios` (delta), by (rho, tau), and patients' (delta, weight)."""
    rhos, taus = (list(dict.fromkeys(part)) for part in zip(*curves, strict=True))
    texts = [
        f"<b>{name}</b><br>δ: {ratio:.2f}<br>Weight: {weight:.1f}"
        for name, (ratio, weight) in zip(names, patients, strict=True)
    ]
    dots = draw.hover_points(patients, texts, opacity=0.55, size=5, color=draw.GREY)
    traces = [dots | {"name": "Your patients", "showlegend": True}]
    for (rho, tau), weights in curves.items():
        own = rhos.index(rho) == 0
        style = draw.SERIES[rhos.index(rho)], 2.6 if own else 1.3, ("solid", "dash")[taus.index(tau)]
        name = f"ρ {rho:.3g}{' (yours)' * own}, τ {tau:.2g}"
        traces.append(draw.lines([np.column_stack([ratios, weights])], *style, name=name, showlegend=True))
    return draw.figure(
        traces,
        420,
        xaxis=_LOG_AXIS | {"title": {"text": "Unevenness of disease against probing error (δ)"}},
        yaxis=_LOG_AXIS | {"title": {"text": "Weight"}, "dtick": 1},
    )
