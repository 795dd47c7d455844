"""Charts of z: (z1, z2) on a grid with two classes, and (z0, z1) on grid 1NR."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.models.two_neighbour import GRIDS, Surface, TwoNeighbourSettings, induced_log_prior

from ...charts import drawing as draw

_DEPTH = 10  # contours go this far down the log density
_MOST_WHISKERS = 400


def posterior_chart(surface: Surface, draws: Floats, shares: Floats, grid: str) -> go.Figure:
    """One patient's exact density, the draws (n, 2), and the curves on which each term is constant."""
    depths = np.maximum(surface.log_density, -2 * _DEPTH).T
    contour = _contour("Exact answer", surface.first, surface.second, depths, draw.SERIES[0], 0.55)
    line = {"color": draw.translucent(draw.SERIES[0], 0.6), "width": 0.6}
    traces = [contour | {"contours": {"start": -_DEPTH, "end": -1, "size": 1.5}, "line": line}]
    if len(GRIDS[grid]) == 2:
        curves = non_identified_curves(shares, np.median(draws, axis=0))
        traces.append(draw.lines(curves, draw.translucent(draw.GREY, 0.5), 0.7, name="Non-identified curves"))
    traces.append(draw.marks(draws, "Draws", draw.SERIES[4], 4, opacity=0.7))
    return draw.figure(traces, 480, **_axes(grid, (surface.first[[0, -1]], surface.second[[0, -1]])))


def non_identified_curves(shares: Floats, centre: Floats) -> list[Floats]:
    """For each distinct term, the points at which d1 e^z1 + d2 e^z2 is what it is at `centre`."""
    along = np.sinh(np.linspace(-4.8, 4.8, 61))
    curves = []
    for share in np.unique(shares.round(9)):
        if share in (0, 1):
            curves.append(centre + np.outer(along[[0, -1]], (1 - share, share)))
            continue
        log_shares = np.log([share, 1 - share])
        parts = -np.logaddexp(0, np.column_stack([along, -along]))  # the logs of two parts of a whole
        curves.append(np.logaddexp.reduce(log_shares + centre) + parts - log_shares)
    return curves


def common_range(draws: Sequence[Floats]) -> Floats:
    """Of z1 and z2 alike, to hold every patient's quartiles in several fits and the usual uniform prior."""
    quartiles = np.concatenate([np.quantile(each, (0.25, 0.75), axis=0).ravel() for each in draws])
    return np.array([quartiles.min(initial=-10) - 1, quartiles.max(initial=10) + 1])


def prior_contours(settings: TwoNeighbourSettings, cohort: Floats, ends: Floats) -> draw.Trace:
    """The prior density of (z1, z2), at 10%, 30%, 50%, 70% and 90% of its peak."""
    axis = np.linspace(ends[0], ends[1], 111)
    log_density = induced_log_prior(np.stack(np.meshgrid(axis, axis), axis=-1), settings, cohort)
    contour = _contour("Prior", axis, axis, np.exp(log_density - log_density.max()), draw.SERIES[1], 0.1)
    line = {"color": draw.translucent(draw.SERIES[1], 0.9), "width": 1}
    return contour | {"contours": {"start": 0.1, "end": 0.9, "size": 0.2}, "line": line}


def _contour(name: str, x: Floats, y: Floats, z: Floats, colour: str, darkest: float) -> draw.Trace:
    return {
        "type": "contour",
        "x": x,
        "y": y,
        "z": z.astype(np.float32),
        "colorscale": [(0, draw.translucent(colour, 0)), (1, draw.translucent(colour, darkest))],
        "name": name,
        "showlegend": True,
        "showscale": False,
        "hoverinfo": "skip",
    }


def cohort_chart(
    draws: Floats, names: Sequence[str], grid: str, prior: draw.Trace | None = None
) -> go.Figure:
    """Each patient's median and quartiles, from draws of shape (n, patients, 2), over any `prior_contours`.

    `names` are ready for a chart.
    """
    low, middle, high = np.quantile(draws, (0.25, 0.5, 0.75), axis=0)
    whiskers = [
        np.where(axis, (low[row], high[row]), middle[row])
        for row in range(len(names) if len(names) <= _MOST_WHISKERS else 0)
        for axis in np.eye(2, dtype=bool)
    ]
    texts = draw.point_texts(names, middle, _titles(grid), 1)
    points = draw.marks(middle, "Patients", draw.SERIES[0], 6, opacity=0.8) | draw.hover(texts)
    colour = draw.translucent(draw.SERIES[0], 0.6 if len(names) < 50 else 0.2)
    traces = [draw.lines(whiskers, colour), points | {"showlegend": prior is not None}]
    if prior is None:
        return draw.figure(traces, 420, **_axes(grid, (None, None)))
    return draw.figure([prior, *traces], 420, **_axes(grid, (prior["x"][[0, -1]], prior["y"][[0, -1]])))


def _titles(grid: str) -> list[str]:
    smoothing = [f"Smoothing {pairs.label} (z{number})" for number, pairs in enumerate(GRIDS[grid], 1)]
    return ["Log precision of probing (z0)", *smoothing][-2:]


def _axes(grid: str, ranges: Sequence[Floats | None]) -> dict[str, Any]:
    return {
        axis: {"title": title, "range": ends, "zeroline": False}
        for axis, title, ends in zip(("xaxis", "yaxis"), _titles(grid), ranges, strict=True)
    }
