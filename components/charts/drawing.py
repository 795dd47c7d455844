"""What all charts share: colours, the layout, and many shapes drawn as one trace.

Traces are plain dictionaries until `figure` makes the chart. Text takes the page's colour and
everything else is translucent or mid-toned, so no chart needs to know the theme.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.mouth import SITE_NAMES, Numbering, Site, tooth_label, tooth_name

from .scales import Scale

Trace = dict[str, Any]

# Okabe and Ito's colours, for things that are compared.
SERIES = ("#1f83c4", "#e08a00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8a8f98")
INK = "#22303c"  # on a light fill
GREY = "#8a8f98"
FAINT = "rgba(138,143,152,0.16)"
CLEAR = "rgba(0,0,0,0)"
ENAMEL, ENAMEL_EDGE = "#fffdf7", "#8d8673"
BLOOD = "#d62f39"
SITE_EDGE = "rgba(120,110,100,0.45)"
_MISFIT_SYMBOLS = {"cal": "triangle-up", "ppd": "triangle-down"}
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
LEGEND_BELOW = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 0, "yanchor": "top"}


def figure(traces: Sequence[Trace], height: int, **layout: Any) -> go.Figure:
    """A chart in the house style. Keywords are Plotly layout properties."""
    house = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "legend": LEGEND_ABOVE,
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "font": {"size": 13},
        "dragmode": False,
    }
    return go.Figure(traces, house | layout)


def svg(parts: Iterable[str], width: int, height: int) -> str:
    frame = f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{"".join(parts)}</svg>'


def fixed_margin(left: int, right: int, top: int, bottom: int) -> dict[str, Any]:
    """In pixels. Plotly draws a chart again for each margin that it has to widen itself."""
    return {"l": left, "r": right, "t": top, "b": bottom, "autoexpand": False}


def to_scale(x: tuple[float, float], y: tuple[float, float]) -> dict[str, Any]:
    """Layout properties for a drawing: no axes, and one unit the same length both ways."""
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    return {"xaxis": {**hidden, "range": x}, "yaxis": {**hidden, "range": y, "scaleanchor": "x"}}


def translucent(colour: str, opacity: float) -> str:
    """From "#rrggbb"."""
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def lines(paths: Iterable[Floats], colour: str, width: float = 1, dash: str = "solid", **more: Any) -> Trace:
    """Separate lines, each of shape (points, 2), as one trace."""
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([gap, *(part for path in paths for part in (path, gap))]).astype(np.float32).T
    line = {"color": colour, "width": width, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip", "showlegend": False, **more}


def shapes(outlines: Iterable[Floats], fill: str, edge: str = CLEAR, width: float = 1, **more: Any) -> Trace:
    """Filled shapes as one trace."""
    return lines(outlines, edge, width, fill="toself", fillcolor=fill, **more)


def hatched(outlines: Iterable[Floats]) -> Trace:
    """White stripes over values that are inferred."""
    stripes = {"shape": "/", "size": 5, "solidity": 0.3, "fgcolor": "white", "fgopacity": 0.85}
    return shapes(outlines, CLEAR, fillpattern={**stripes, "bgcolor": CLEAR})


def painted(outlines: Sequence[Floats], values: Floats, scale: Scale, edge: str) -> list[Trace]:
    """Each outline in the colour of its value, faint where that is NaN; a trace for each colour."""
    steps = scale.step_of(values)
    return [
        shapes(
            [outlines[index] for index in np.flatnonzero(steps == step).tolist()],
            scale.colours[step] if step >= 0 else FAINT,
            edge if step >= 0 else FAINT,
            0.7,
        )
        for step in np.unique(steps)
    ]


def labels(points: Any, texts: Sequence[str], size: int = 12, colour: Any = None, **more: Any) -> Trace:
    x, y = np.reshape(points, (-1, 2)).T
    font = {"size": size, "color": colour}
    text = {"mode": "text", "text": list(texts), "textfont": font, "cliponaxis": False}
    return {"x": x, "y": y, **text, "hoverinfo": "skip", "showlegend": False, **more}


def hover_points(points: Any, texts: Sequence[str], **marker: Any) -> Trace:
    """Unseen markers that answer the pointer."""
    x, y = np.reshape(points, (-1, 2)).T
    hover = {"hovertext": list(texts), "hoverinfo": "text"}
    style = {"bgcolor": INK, "bordercolor": INK, "font": {"color": "white"}}
    unseen = {"mode": "markers", "marker": {"opacity": 0, "size": 12, **marker}, "showlegend": False}
    return {"x": x, "y": y, **unseen, **hover, "hoverlabel": style}


def colour_bar(scale: Scale, title: str) -> Trace:
    marker = {"color": [scale.low], **scale.colour_bar(title)}
    return {"x": [None], "y": [None], "mode": "markers", "marker": marker, "showlegend": False}


def legend_key(name: str, symbol: str, colour: str, edge: str = GREY) -> Trace:
    """An entry in the legend for something that is drawn as a shape."""
    marker = {"symbol": symbol, "size": 11, "color": colour, "line": {"color": edge, "width": 1.4}}
    return {"x": [None], "y": [None], "mode": "markers", "marker": marker, "name": name, "showlegend": True}


def misfit_marks(points: Floats, measure: str, name: str) -> Trace:
    """Marks on readings above their fit. White with a dark edge shows on every colour of a scale."""
    key = legend_key(name, _MISFIT_SYMBOLS[measure], "white", INK)
    return {**key, "x": points[:, 0], "y": points[:, 1], "hoverinfo": "skip"}


def cross(corners: Floats) -> list[Floats]:
    """The diagonals of four corners that are given in turn."""
    return [corners[[0, 2]], corners[[1, 3]]]


def tooth_heading(tooth: int, numbering: Numbering, part: str = "") -> str:
    """The first lines of a hover text."""
    place = f"Tooth {tooth_label(tooth, numbering)}" + (f", {part}" if part else "")
    return f"<b>{place}</b><br>{tooth_name(tooth).capitalize()}"


def site_heading(site: Site, numbering: Numbering) -> str:
    return tooth_heading(site.tooth, numbering, SITE_NAMES[site.code])
