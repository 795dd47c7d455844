"""Charts of the neighbour pairs: which they are, how alike they are, and what they can identify."""

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Bools, Floats
from engine.models.two_neighbour import GRIDS, term_counts
from engine.mouth import PAIR_KINDS, SITES, SITES_PER_TOOTH

from ...charts import drawing as draw

_TEETH_SHOWN = 3
_PITCH = 3.4  # from one tooth to the next; sites on a tooth are 1 apart
_SHORT_NAMES = ("Along a tooth", "Along a gap", "Across a tooth", "Across a gap")


def grid_diagram(grid: str) -> go.Figure:
    """Three teeth from above, with a line for each pair in the colour of its class."""
    sites = SITES[: _TEETH_SHOWN * SITES_PER_TOOTH]
    points = np.array(
        [(site.column // 3 * _PITCH + site.column % 3 - 1, 0.9 - 1.8 * site.row) for site in sites]
    )
    turn = np.linspace(0, 2 * np.pi, 61)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    crown = np.sign(circle) * np.abs(circle) ** 0.45 * (0.88, 0.72)
    centres = [np.array((tooth * _PITCH, 0)) for tooth in range(_TEETH_SHOWN)]
    traces = [draw.shapes([crown + centre for centre in centres], draw.ENAMEL, draw.ENAMEL_EDGE)]
    for pairs, colour, dash in zip(GRIDS[grid], draw.SERIES, ("solid", "5px,3px"), strict=False):
        shown = pairs.sites[pairs.sites.max(axis=1) < len(sites)]
        traces.append(draw.lines(points[shown], colour, 3, dash, name=pairs.label.capitalize()))
    traces += [
        draw.marks(points, "Probing site", draw.INK, 10, line=draw.HALO),
        draw.labels([(_PITCH, 1.35), (_PITCH, -1.35)], ["Cheek side", "Tongue side"]),
    ]
    return draw.to_scale(traces, 250, (-1.5, 2 * _PITCH + 1.5), (-1.6, 1.6), showlegend=True)


def pair_correlation_chart(table: Floats, grid: str) -> go.Figure:
    """`table` holds the count and correlation of each kind of pair. Bars have their class's colour."""
    counts, correlations = table.T
    class_of = {kind: number for number, pairs in enumerate(GRIDS[grid]) for kind in pairs.kinds}
    colours = [draw.SERIES[class_of.get(kind, -1)] for kind in PAIR_KINDS]
    stripes = ["/" * (class_of.get(kind) == 1) for kind in PAIR_KINDS]
    written = ["" if np.isnan(value) else f"{value:z.2f}" for value in correlations]
    texts = [f"{name}<br>{n:,.0f} pairs" for name, n in zip(PAIR_KINDS.values(), counts, strict=True)]
    bars = draw.bars(_SHORT_NAMES, correlations, colours, text=written, textposition="outside")
    bars["marker"]["pattern"] = {"shape": stripes, "solidity": 0.75}
    bars |= draw.hover(texts)
    axis = {"title": "Correlation", "range": (min(np.nan_to_num(correlations).min(), 0), 1)}
    return draw.figure([bars], 420, yaxis=axis, xaxis={"range": (-0.5, len(PAIR_KINDS) - 0.5)})


def term_chart(teeth: Bools, chosen: str) -> go.Figure:
    """One mouth's free and mixed terms under each grid that has two classes."""
    counts = {grid: term_counts(grid, teeth) for grid, classes in GRIDS.items() if len(classes) == 2}
    parts = (
        ("free_for_first", "Free for z1", draw.SERIES[0]),
        ("free_for_second", "Free for z2", draw.SERIES[1]),
        ("mixed", "Mixed", draw.GREY),
    )
    texts = [
        f"{each.sites} sites in {each.islands} islands<br>Islands of the first class alone: "
        f"{each.first_islands}<br>Of the second alone: {each.second_islands}"
        for each in counts.values()
    ]
    x = [f"<b>Grid {grid}<br>(this fit)</b>" if grid == chosen else f"Grid {grid}" for grid in counts]
    shared = {"texttemplate": "%{y}", "textposition": "outside", "cliponaxis": False, **draw.hover(texts)}
    bars = [
        draw.bars(x, [getattr(each, part) for each in counts.values()], colour, name=name, **shared)
        for part, name, colour in parts
    ]
    return draw.figure(bars, 480, yaxis={"title": "Terms"})
