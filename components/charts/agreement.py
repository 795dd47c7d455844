"""Two readings against each other: Bland and Altman's plot, and where in the mouth they differ."""

import numpy as np
import plotly.graph_objects as go

from engine.examiners import Comparison
from engine.mouth import Numbering
from engine.words import counted

from ..text import chart_text
from . import drawing as draw
from .arch import arch_chart
from .mouth_map import MouthMap
from .odontogram import odontogram_map
from .scales import DISAGREEMENT, UNCERTAINTY

_WIDEST, _NARROWEST = 36, 5  # of a dot, in pixels


def bland_altman_chart(shown: Comparison, first: str, second: str) -> go.Figure:
    """Readings are whole millimetres and overlap, so a dot's area is its count of sites."""
    pairs = np.column_stack([(shown.first + shown.second) / 2, shown.differences])
    points, counts = np.unique(pairs.round(2), axis=0, return_counts=True)
    texts = [
        f"<b>{counted(count, 'site')}</b><br>Mean {x:g} mm, difference {y:zg} mm"
        for (x, y), count in zip(points, counts, strict=True)
    ]
    dots = draw.dots(points, texts, draw.SERIES[0], 0, opacity=0.85, line={"width": 0})
    dots["marker"]["size"] = np.maximum(_WIDEST * np.sqrt(counts / counts.max()), _NARROWEST)
    row, across = shown.figures, np.array([points[:, 0].min() - 0.6, points[:, 0].max() + 0.6])
    traces = [dots, draw.line(across, [row["bias"]] * 2, draw.SERIES[1], 2, name="Bias")]
    if np.isfinite(row["bias_lower"]):
        lower, upper = (np.full(2, row[f"bias_{end}"]) for end in ("lower", "upper"))
        traces.append(draw.band(across, lower, upper, draw.SERIES[1], 0.2))
    if np.isfinite(row["lower_limit"]):
        limits = [np.column_stack([across, [row[end]] * 2]) for end in ("lower_limit", "upper_limit")]
        traces.append(draw.lines(limits, draw.GREY, 1.5, "dash", name="95% limits of agreement"))
    reach = max(abs(points[:, 1]).max(), 2) + 0.7
    return draw.figure(
        traces,
        480,
        xaxis=draw.axis("Mean of the two readings, mm", range=across, zeroline=False),
        yaxis=draw.axis(chart_text(f"{second[:30]} less {first[:30]}, mm"), range=(-reach, reach)),
        legend=draw.LEGEND_ABOVE | draw.NO_CLICKS,
    )


def disagreement_chart(shown: Comparison, numbering: Numbering) -> go.Figure:
    table = shown.by_place()
    mean, lower, upper = (
        shown.places.on_chart(table[name].to_numpy()) for name in ("disagreement", "lower", "upper")
    )
    title, scale = (
        ("Mean size of the difference", UNCERTAINTY)
        if shown.in_mm
        else ("Readings that differ", DISAGREEMENT)
    )
    draw_mouth = arch_chart if shown.places.noun == "site" else odontogram_map
    return draw_mouth(MouthMap(title, mean, scale, (lower, upper)), None, numbering)
