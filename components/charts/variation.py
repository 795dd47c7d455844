"""How attachment loss varies by tooth type: the figures of the nonparametric model."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.models.nonparametric import INTERACTIONS, KNOTS, PLACES, SITE_REGIONS
from engine.mouth import SITES, TOOTH_TYPES, Numbering, site_label, tooth_label

from . import drawing as draw
from .mouth_map import MouthMap
from .scales import Scale, diverging

TYPE_NAMES = tuple(PLACES[name] for name in TOOTH_TYPES)
ROWS = {
    "Upper, tongue side": (0, 1),
    "Upper, cheek side": (0, 0),
    "Lower, tongue side": (1, 1),
    "Lower, cheek side": (1, 0),
}


def density_chart(grid: Floats, density: Floats, sd: Floats, names: tuple[str, ...]) -> go.Figure:
    """A panel for each name: its density, over the normal one that has the same mean and sd."""
    traces, axes = [], {}
    for index, name in enumerate(names):
        suffix, x = str(index + 1) if index else "", grid[index]
        panel = {"x": x, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "mode": "lines"}
        normal = np.exp(-0.5 * (x / sd[index]) ** 2) / (sd[index] * np.sqrt(2 * np.pi))
        curves = {"Learnt shape": (density[index], draw.SERIES[0]), "Bell curve": (normal, draw.GREY)}
        for label, (y, colour) in curves.items():
            line = {"color": colour, "dash": "dash" if y is normal else "solid"}
            key = {"name": label, "legendgroup": label, "showlegend": index == 0}
            traces.append({**panel, **key, "y": y, "line": line, "hovertemplate": "%{x:+.1f} mm: %{y:.2f}"})
        span = (-3 * sd[: len(names)].max(), 4.5 * sd[: len(names)].max())
        axes[f"xaxis{suffix}"] = draw.axis(f"{name}, mm", range=span)
        axes[f"yaxis{suffix}"] = draw.axis(visible=False, rangemode="tozero")
    return draw.figure(traces, 280, grid={"rows": 1, "columns": len(names), "pattern": "independent"}, **axes)


def row_of(covariance: Floats, row: str) -> Floats:
    """The 42 x 42 part of (2, 84, 84) for one of `ROWS`."""
    jaw, side = ROWS[row]
    return covariance[jaw, side::2, side::2]


def correlation(covariance: Floats) -> Floats:
    sd = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
    return np.asarray(covariance / np.outer(sd, sd))


def covariance_chart(matrix: Floats, row: str, scale: Scale, title: str, numbering: Numbering) -> go.Figure:
    """Site against site along one of `ROWS`."""
    jaw, side = ROWS[row]
    along = range(jaw * KNOTS + side, (jaw + 1) * KNOTS, 2)
    sites, names = [SITES[site] for site in along], [site_label(site, numbering) for site in along]
    bar = scale.colour_bar(title)
    cells = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": matrix,
        "zmin": bar["cmin"],
        "zmax": bar["cmax"],
        "colorscale": bar["colorscale"],
        "colorbar": bar["colorbar"] | {"y": -0.08, "len": 300},
        "hoverongaps": False,
        "hovertemplate": "Tooth %{x} with tooth %{y}: %{z:.2f}<extra></extra>",
    }
    teeth = [tooth_label(site.tooth, numbering) for site in sites[1::3]]
    axis = {"tickvals": names[1::3], "ticktext": teeth, "tickangle": 0, "showgrid": False}
    axis |= draw.axis(type="category", constrain="domain")
    return draw.figure([cells], 480, xaxis=axis, yaxis={**axis, "autorange": "reversed", "scaleanchor": "x"})


def reach_chart(bandwidths: Mapping[str, Floats]) -> go.Figure:
    """Each named kernel's fall along the jaw, with its 95% band, from the draws of its bandwidth."""
    x, traces = np.linspace(0, 3, 61), []
    for colour, dash, (name, draws) in zip(draw.SERIES, draw.DASHES, bandwidths.items(), strict=False):
        low, middle, high = np.exp(-((x / np.quantile(draws, [[0.025], [0.5], [0.975]])) ** 2))
        line = {"x": x, "y": middle, "mode": "lines", "name": name, "line": {"color": colour, "dash": dash}}
        traces += [draw.band(x, low, high, colour, 0.2), line]
    xaxis = draw.axis("Distance along the jaw, in probing sites", dtick=1)
    return draw.figure(traces, 300, xaxis=xaxis, yaxis=draw.axis("Share that is left", tickformat=".0%"))


def regional_effect(draws: Mapping[str, Floats], term: str, factor: float, title: str) -> MouthMap:
    """A covariate's whole effect at each site, for a step of `factor` standard deviations."""
    added = np.array([draws[f"interaction[{term},{place}]"].ravel() for place in INTERACTIONS])
    effect = factor * (draws[f"effect[{term}]"].ravel() + SITE_REGIONS[:, 1:] @ added)
    lower, upper = np.quantile(effect, (0.025, 0.975), axis=1)
    mean = effect.mean(axis=1)
    return MouthMap(title, mean, diverging(round_up(np.abs(mean).max()), "mm"), (lower, upper))


def round_up(value: float) -> float:
    """To a number that halves neatly, for the end of a scale."""
    power = 10.0 ** np.floor(np.log10(max(value, 1e-6)))
    return float(next(step * power for step in (1, 2, 4, 6, 8, 10) if step * power >= value))
