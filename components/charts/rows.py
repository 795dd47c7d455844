"""Fits of anything along the four rows of sites, on plain axes. For millimetres on roots, see `strip`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Bools, Floats
from engine.mouth import SITES, Numbering, is_upper, tooth_centre, tooth_label

from ..text import chart_text
from . import drawing as draw
from .strip import ROWS, SITE_ROWS, Curve

_DASHES = ("dash", "solid")
_SHADE = draw.translucent(draw.GREY, 0.22)
_GAP = 0.035  # between rows, as a share of the height


def along_row(row: int) -> list[int]:
    """A row's sites, from the patient's right to their left."""
    sites = np.flatnonzero(row == SITE_ROWS).tolist()
    return sorted(sites, key=lambda site: (tooth_centre(SITES[site].tooth), SITES[site].column % 3))


def tooth_ticks(sites: Sequence[int], numbering: Numbering) -> dict[str, Any]:
    """For an axis that counts these sites of a row from 0."""
    labels = [tooth_label(SITES[site].tooth, numbering) for site in sites[::3]]
    ticks = {"tickvals": np.arange(1, len(sites), 3), "ticktext": labels, "tickangle": 0}
    return draw.axis(range=(-0.5, len(sites) - 0.5), showgrid=False, zeroline=False) | ticks


def rows_chart(
    curves: Sequence[Curve], observed: Floats | None, missing: Bools, title: str, numbering: Numbering
) -> go.Figure:
    """One or two curves, with thin lines for any intervals. Arrays are by site; missing teeth are shaded."""
    parts = [part for each in curves for part in (each.mean, *each.ends)]
    everything = np.concatenate([part for part in (*parts, observed) if part is not None])
    low, high = np.nanmin(everything), np.nanmax(everything)
    low, high = low - 0.08 * (high - low + 0.1), high + 0.08 * (high - low + 0.1)
    traces, layout = [], {}
    for row, name in enumerate(ROWS):
        sites = along_row(row)
        x, upper = np.arange(len(sites)), is_upper(SITES[sites[0]].tooth)
        corners = np.array([(-0.5, low), (-0.5, high), (0.5, high), (0.5, low)])
        boxes = [corners + np.array([place, 0]) for place in x[missing[sites]]]
        own = [draw.shapes(boxes, _SHADE)]
        for curve, colour, dash in zip(curves, draw.SERIES, _DASHES[-len(curves) :], strict=False):
            ends = [np.column_stack([x, end[sites]]) for end in curve.ends]
            named = {"name": chart_text(curve.name), "showlegend": row == 0}
            own.insert(1, draw.line(x, curve.mean[sites], colour, 2.6, dash, **named))
            own.insert(1, draw.lines(ends, colour, 0.9, dash))
        if observed is not None:
            dots = draw.marks(np.column_stack([x, observed[sites]]), "Recorded", draw.GREY, 5)
            own.append(dots | {"showlegend": row == 0})
        texts = [_hover(site, curves, missing[site], numbering) for site in sites]
        own.append(draw.hover_points(np.column_stack([x, curves[0].mean[sites]]), texts))
        suffix = str(row + 1) if row else ""
        traces += [{**trace, "xaxis": "x" if upper else "x2", "yaxis": f"y{suffix}"} for trace in own]
        top = 1 - row * (1 + _GAP) / len(ROWS)
        domain = (max(top - (1 + _GAP) / len(ROWS) + _GAP, 0), top)
        words = {"title": {"text": f"{name}<br>{chart_text(title)}", "font": {"size": 12}}}
        layout[f"yaxis{suffix}"] = draw.axis(domain=domain, range=(low, high), zeroline=False) | words
        side = {"anchor": "y", "side": "top"} if upper else {"anchor": f"y{len(ROWS)}"}
        layout["xaxis" if upper else "xaxis2"] = tooth_ticks(sites, numbering) | side
    if missing.any():
        traces.append(draw.legend_key("Missing tooth", "square", _SHADE))
    layout["xaxis2"]["title"] = {"text": "Tooth, from the patient’s right to their left"}
    return draw.figure(traces, 640, legend={**draw.LEGEND_ABOVE, **draw.NO_CLICKS, "y": 1.05}, **layout)


def _hover(site: int, curves: Sequence[Curve], missing: bool, numbering: Numbering) -> str:
    lines = [draw.site_heading(SITES[site], numbering), *(curve.describe(site, 2) for curve in curves)]
    return "<br>".join(lines + ["Missing tooth: any fit is inferred"] * bool(missing))
