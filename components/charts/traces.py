"""The paths of a fit's chains."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ..text import chart_text
from . import drawing as draw

_ACROSS = 3


def trace_chart(traces: Mapping[str, Iterable[ArrayLike]]) -> go.Figure:
    """A small panel for each parameter, with a line for each chain."""
    columns = len(traces) if len(traces) <= _ACROSS + 1 else _ACROSS
    rows = -(-len(traces) // columns)
    lines: list[draw.Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    for index, (label, chains) in enumerate(traces.items()):
        axis = str(index + 1) if index else ""
        on: draw.Trace = {"xaxis": f"x{axis}", "yaxis": f"y{axis}"}
        for chain, values in enumerate(map(np.asarray, chains)):
            path = np.column_stack([np.arange(len(values)), values])
            lines.append(draw.lines([path], draw.SERIES[chain % len(draw.SERIES)], opacity=0.75, **on))
        layout[f"xaxis{axis}"] = {"visible": False, "fixedrange": True}
        layout[f"yaxis{axis}"] = {"fixedrange": True, "zeroline": False, "nticks": 5}
        above = {"xref": f"x{axis} domain", "yref": f"y{axis} domain", "x": 0, "y": 1, "yanchor": "bottom"}
        layout["annotations"].append({"text": chart_text(label), "showarrow": False, **above})
    grid = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.18, "ygap": 0.3}
    return draw.figure(lines, 40 + 170 * rows, grid=grid, **layout)
