"""The periodontal strip chart: four rows of teeth from the side, with millimetres drawn on the roots."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Bools, Floats, Ints
from engine.exams import MEASURES, Periodontal, ToothState
from engine.mouth import (
    PERIODONTAL_TEETH,
    SITES,
    SITES_PER_TOOTH,
    Numbering,
    crown_size,
    is_upper,
    tooth_centre,
    tooth_label,
)

from ..text import chart_text
from . import drawing as draw
from .mouth_map import MouthMap
from .outlines import CROWN_HEIGHT, crown_from_side, roots_from_side

ROWS = ("Upper facial", "Upper lingual", "Lower lingual", "Lower facial")
_USUAL_DEPTH = 12  # mm; the rows grow only for a patient who needs more
_EDGE = 65.5
_GUM = 1.8  # the height of the coloured band, in mm
MISFIT_MM = 2  # a reading this far above its fit is marked


@dataclass(frozen=True)
class Curve:
    """A fit along the 168 sites, in mm, with its 95% band if it has one."""

    name: str
    mean: Floats
    lower: Floats | None = None
    upper: Floats | None = None

    @property
    def ends(self) -> list[Floats]:
        return [end for end in (self.lower, self.upper) if end is not None]

    def describe(self, site: int, digits: int, unit: str = "") -> str:
        """A line of hover text."""
        mean, *ends = (f"{each[site]:z.{digits}f}" for each in (self.mean, *self.ends))
        return f"{chart_text(self.name)}: <b>{mean}{unit}</b>" + f" ({' to '.join(ends)})" * bool(ends)

    def understates(self, measured: Floats) -> Bools:
        return measured - self.mean >= MISFIT_MM


def _row_of(tooth: int, lingual: int) -> int:
    return lingual if is_upper(tooth) else 3 - lingual


SITE_ROWS = np.array([_row_of(site.tooth, site.row) for site in SITES])
_X = np.array([tooth_centre(s.tooth) + (s.column % 3 - 1) * crown_size(s.tooth)[0] / 3 for s in SITES])
_HALF_WIDTH = np.array([crown_size(site.tooth)[0] / 6 for site in SITES])


@dataclass(frozen=True)
class _Rows:
    """All four rows share one pair of axes. Upper roots point up and lower roots down."""

    depth: int

    @property
    def pitch(self) -> float:
        return self.depth + CROWN_HEIGHT + 1.6

    def y(self, row: int | Ints, mm: float | Floats) -> Floats:
        from_middle = np.abs(np.asarray(row) - 1.5) - 0.5
        return np.sign(1.5 - row) * (from_middle * self.pitch + CROWN_HEIGHT + 0.9 + mm)

    def sites(self, mm: Floats) -> Floats:
        return np.column_stack([_X, self.y(SITE_ROWS, np.clip(mm, -CROWN_HEIGHT, self.depth + 0.8))])

    def place(self, tooth: int, lingual: int, outline: Floats) -> Floats:
        x = tooth_centre(tooth) + outline[:, 0] * crown_size(tooth)[0] / 2
        return np.column_stack([x, self.y(_row_of(tooth, lingual), outline[:, 1])])


def strip_chart(
    exam: Periodontal,
    row: int,
    measure: str,
    curves: Sequence[Curve] = (),
    numbering: Numbering = "universal",
    shown: MouthMap | None = None,
) -> go.Figure:
    """The patient in `row`: `measure` ("cal" or "ppd") as points, bleeding as dots, and any fits.

    A fit is dotted where it is inferred, on teeth that were not probed. With no fit the points are joined.
    Readings that the first fit understates are marked.
    `shown`, on sites or on teeth, colours a band of gum along the necks of the teeth.
    """
    observed, states = exam.measure(measure)[row], exam.teeth[row]
    rows = _Rows(max(_USUAL_DEPTH, int(np.ceil(np.nan_to_num(observed).max()))))
    probed = np.repeat(states == ToothState.PRESENT, SITES_PER_TOOTH)
    points, gum = rows.sites(observed), rows.sites(np.full(len(SITES), -_GUM / 2))
    traces = _teeth(rows, states, numbering)
    if shown is not None:
        traces += _gum(rows, shown, probed)
    for index, curve in enumerate(curves):
        traces += _fit(rows, curve, probed, draw.SERIES[index % len(draw.SERIES)])
    if not curves:
        traces.append(draw.lines(_stretches(points, ~np.isnan(observed)), draw.SERIES[0], 1.6))
    traces.append(draw.marks(points, f"Measured {measure.upper()}", draw.INK, 6, line=draw.HALO))
    above = curves[0].understates(observed) if curves else np.zeros(len(SITES), dtype=bool)
    if marked := bool(above.any()):
        name = f"≥ {MISFIT_MM} mm above {'first fit' if len(curves) > 1 else 'fit'}"
        traces.append(draw.misfit_marks(points[above], measure, name))
    if (bled := exam.bop[row] == 1).any():
        traces.append(draw.marks(gum[bled], "Bleeding", draw.BLOOD, 6, line=draw.HALO))
    texts = [_hover(index, exam, row, curves, numbering) for index in range(len(SITES))]
    if shown is not None:
        on_gum = [_gum_hover(index, shown, probed[index], numbering) for index in range(len(SITES))]
        traces.append(draw.hover_points(gum, on_gum, size=6))
    anchor = np.where(np.isnan(observed), curves[0].mean if curves else 0, observed)
    traces.append(draw.hover_points(rows.sites(np.nan_to_num(anchor)), texts))
    stacked = len(curves) > 1  # runs' names are too long to share a line
    legend_lines = len(curves) + 2 + marked if stacked else 2 if marked and bled.any() else 1
    margin = draw.fixed_margin(48, 24, 8 + 20 * legend_lines, 28 if shown is None else 70)
    legend = {**draw.LEGEND_ABOVE, **draw.NO_CLICKS, "orientation": "v" if stacked else "h"}
    return draw.figure(
        traces, 680 + 20 * legend_lines, margin=margin, legend=legend, **_layout(rows, measure)
    )


def _gum(rows: _Rows, shown: MouthMap, probed: Bools) -> list[draw.Trace]:
    on_sites = len(shown.values) == len(SITES)
    values = shown.values if on_sites else np.repeat(shown.values, SITES_PER_TOOTH)
    x = _X[:, None] + _HALF_WIDTH[:, None] * (-1, 1, 1, -1, -1)
    y = rows.y(SITE_ROWS[:, None], np.array([0, 0, -_GUM, -_GUM, 0]))
    cells = np.stack([x, y], axis=-1)
    return [
        *draw.painted(list(cells), values, shown.scale, draw.SITE_EDGE if on_sites else draw.CLEAR),
        draw.hatched(cells[~probed & ~np.isnan(values) & on_sites]),
        draw.colour_bar(shown.scale, shown.title),
    ]


def _gum_hover(site: int, shown: MouthMap, probed: bool, numbering: Numbering) -> str:
    if len(shown.values) != len(SITES):
        return (
            f"{draw.tooth_heading(SITES[site].tooth, numbering)}<br>{shown.describe(site // SITES_PER_TOOTH)}"
        )
    note = "" if probed or np.isnan(shown.values[site]) else "<br>Not probed: inferred"
    return f"{draw.site_heading(SITES[site], numbering)}<br>{shown.describe(site)}{note}"


def _teeth(rows: _Rows, states: Ints, numbering: Numbering) -> list[draw.Trace]:
    def drawn(wanted: Bools) -> list[tuple[int, int]]:
        return [(PERIODONTAL_TEETH[index], side) for index in np.flatnonzero(wanted) for side in (0, 1)]

    def roots(places: list[tuple[int, int]]) -> list[Floats]:
        return [rows.place(tooth, side, root) for tooth, side in places for root in roots_from_side(tooth)]

    def crowns(places: list[tuple[int, int]]) -> list[Floats]:
        return [rows.place(tooth, side, crown_from_side(tooth)) for tooth, side in places]

    present, absent = drawn(states == ToothState.PRESENT), drawn(states != ToothState.PRESENT)
    corners = np.array([(-0.6, 0.8), (-0.6, 9), (0.6, 9), (0.6, 0.8)])
    crosses = [draw.cross(rows.place(*place, corners)) for place in drawn(states == ToothState.MISSING)]
    numbers = [
        draw.labels(
            [rows.place(*place, np.array([(0, -3.5)])) for place in places],
            [tooth_label(tooth, numbering) for tooth, _ in places],
            11,
            colour,
        )
        for places, colour in ((present, draw.INK), (absent, draw.GREY))
    ]
    return [
        draw.shapes(roots(present), "rgba(205,185,135,0.22)", "rgba(150,138,108,0.55)", 0.8),
        draw.shapes(crowns(present), draw.ENAMEL, draw.ENAMEL_EDGE),
        draw.lines(roots(absent) + crowns(absent), "rgba(138,143,152,0.3)", 0.8),
        draw.lines([line for pair in crosses for line in pair], "rgba(138,143,152,0.75)", 1.2),
        *numbers,
    ]


def _fit(rows: _Rows, curve: Curve, probed: Bools, colour: str) -> list[draw.Trace]:
    known, points = ~np.isnan(curve.mean), rows.sites(curve.mean)
    edges = zip(*(_stretches(rows.sites(mm), known) for mm in curve.ends), strict=True)
    bands = [np.vstack([lower, upper[::-1]]) for lower, upper in edges]
    return [
        *([draw.shapes(bands, draw.translucent(colour, 0.28))] if curve.ends else []),
        draw.lines(_stretches(points, known), colour, 1.3, "2px,3px"),
        draw.lines(_stretches(points, known & probed), colour, 2.2, name=chart_text(curve.name)),
    ]


def _stretches(points: Floats, wanted: Bools) -> list[Floats]:
    """The unbroken runs of wanted sites along each row."""
    return [
        points[list(run)]
        for row in range(len(ROWS))
        for keep, run in groupby(np.flatnonzero(row == SITE_ROWS), key=wanted.__getitem__)
        if keep
    ]


def _hover(site: int, exam: Periodontal, row: int, curves: Sequence[Curve], numbering: Numbering) -> str:
    parts = [draw.site_heading(SITES[site], numbering)]
    for name in ("cal", "ppd"):
        if not np.isnan(value := exam.measure(name)[row, site]):
            parts.append(f"Measured {name.upper()}: <b>{value:g} mm</b>")
    if exam.bop[row, site] == 1:
        parts.append("Bled on probing")
    parts += [curve.describe(site, 1, " mm") for curve in curves if not np.isnan(curve.mean[site])]
    if exam.teeth[row, site // SITES_PER_TOOTH] == ToothState.MISSING:
        parts.append("Missing tooth" + (": any fit is inferred" if curves else ""))
    return "<br>".join(parts)


def _layout(rows: _Rows, measure: str) -> dict[str, object]:
    ticks = [(row, mm) for row in range(len(ROWS)) for mm in range(0, rows.depth + 1, 3)]
    top = float(rows.y(0, rows.depth + 1))
    side = {"xref": "paper", "x": 1, "xanchor": "left", "textangle": 90, "showarrow": False}
    return {
        "xaxis": {
            "range": (-_EDGE, _EDGE),
            "tickvals": (-_EDGE * 0.8, _EDGE * 0.8),
            "ticktext": ("Patient’s right", "Patient’s left"),
            "showgrid": False,
            "zeroline": True,
            "zerolinecolor": draw.FAINT,
            "fixedrange": True,
        },
        "yaxis": {
            "range": (-top, top),
            "tickvals": [float(rows.y(row, mm)) for row, mm in ticks],
            "ticktext": [str(mm) for _, mm in ticks],
            "tickfont": {"size": 11},
            "title": {"text": f"{MEASURES[measure]}, mm", "standoff": 6},
            "gridcolor": "rgba(138,143,152,0.22)",
            "zerolinecolor": draw.GREY,
            "fixedrange": True,
        },
        "annotations": [
            {"text": name, "y": float(rows.y(row, 3.5)), **side} for row, name in enumerate(ROWS)
        ],
        "showlegend": True,
    }
