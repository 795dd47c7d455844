"""Both jaws from above, with each tooth's six probing sites coloured on the gum around it."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats, Ints
from engine.exams import ToothState
from engine.mouth import (
    PERIODONTAL_TEETH,
    SITES,
    SITES_PER_TOOTH,
    Numbering,
    Site,
    arch_points,
    crown_size,
    tooth_label,
)

from . import drawing as draw
from .mouth_map import MouthMap
from .outlines import crown_from_above, fissures
from .strip import MISFIT_MM

_GUM = 5.2  # how far the gum reaches beyond a crown
_STATE_NOTES = {ToothState.MISSING: "<br>Missing tooth", ToothState.UNKNOWN: "<br>Tooth not examined"}


def arch_chart(
    shown: MouthMap,
    teeth: Ints | None = None,
    numbering: Numbering = "universal",
    write_values: bool = False,
    above_fit: Mapping[str, Floats] | None = None,
) -> go.Figure:
    """Colour the 168 sites or the 28 teeth, whichever `shown` has values for.

    `teeth` holds a patient's 28 `ToothState`s; without it the mouth is complete. Missing teeth are
    crossed out, and site values on teeth that were not probed are hatched as inferred.
    `write_values` prints each site's value, rounded, for measurements in whole millimetres.
    `above_fit` has, by measure, the readings to mark as above their fit, and NaN at the other sites.
    """
    states = np.full(len(PERIODONTAL_TEETH), ToothState.PRESENT) if teeth is None else teeth
    on_sites = len(shown.values) == len(SITES)
    above = above_fit or {}
    traces = _on_sites(shown, states, numbering, above) if on_sites else _on_teeth(shown, states, numbering)
    traces += [
        draw.lines(_crosses(states), draw.INK, 1.4),
        *_labels(numbering),
        draw.colour_bar(shown.scale, shown.title),
    ]
    if write_values:
        known = ~np.isnan(shown.values)
        values = shown.values[known]
        texts = [str(round(value)) for value in values]
        traces.append(draw.labels(site_centres()[known], texts, 10, draw.inks(values, shown.scale)))
    for measure, readings in above.items():
        name = f"{measure.upper()} ≥ {MISFIT_MM} mm above fit"
        traces.append(draw.misfit_marks(site_centres()[~np.isnan(readings)], measure, name))
    margin = draw.fixed_margin(0, 0, 28 if above else 4, 70)
    return draw.to_scale(traces, 700, (-52, 52), (-64, 64), margin=margin, legend=draw.LEGEND_CENTRED)


@cache
def site_centres() -> Floats:
    """(168, 2): where the arch chart draws each site, for adding traces to it."""
    return np.array([_site_cell(site)[1] for site in SITES])


@cache
def site_outlines() -> list[Floats]:
    return [_site_cell(site)[0] for site in SITES]


def _on_sites(
    shown: MouthMap, states: Ints, numbering: Numbering, above: Mapping[str, Floats]
) -> list[draw.Trace]:
    cells = site_outlines()
    site_states = np.repeat(states, SITES_PER_TOOTH)
    inferred = (site_states != ToothState.PRESENT) & ~np.isnan(shown.values)
    present = _teeth_in(states, ToothState.PRESENT)
    others = [tooth for tooth in PERIODONTAL_TEETH if tooth not in present]
    texts = [
        f"{draw.site_heading(site, numbering)}<br>{shown.describe(index)}"
        f"{_STATE_NOTES.get(site_states[index], '')}{': inferred' if inferred[index] else ''}"
        for index, site in enumerate(SITES)
    ]
    for measure, readings in above.items():
        for index in np.flatnonzero(~np.isnan(readings)):
            texts[index] += f"<br>Measured {measure.upper()}: <b>{readings[index]:g} mm</b>"
    return [
        *draw.painted(cells, shown.values, shown.scale, draw.SITE_EDGE),
        draw.hatched(cells[index] for index in np.flatnonzero(inferred)),
        draw.shapes(map(crown_outline, others), "#d5d8dc", draw.GREY, dash="2px,2px"),
        draw.shapes(map(crown_outline, present), draw.ENAMEL, draw.ENAMEL_EDGE, 1.2),
        _fissures(present),
        draw.hover_points(site_centres(), texts),
    ]


def _on_teeth(shown: MouthMap, states: Ints, numbering: Numbering) -> list[draw.Trace]:
    texts = [
        f"{draw.tooth_heading(tooth, numbering)}<br>{shown.describe(index)}"
        f"{_STATE_NOTES.get(states[index], '')}"
        for index, tooth in enumerate(PERIODONTAL_TEETH)
    ]
    crowns = [crown_outline(tooth) for tooth in PERIODONTAL_TEETH]
    return [
        draw.shapes(site_outlines(), "rgba(222,140,140,0.22)", width=0),
        *draw.painted(crowns, shown.values, shown.scale),
        _fissures(_teeth_in(states, ToothState.PRESENT)),
        draw.lines(_crosses(states), "white", 3.6),
        draw.hover_points([arch_points(tooth, 0, 0) for tooth in PERIODONTAL_TEETH], texts, size=30),
    ]


def _labels(numbering: Numbering) -> list[draw.Trace]:
    places = [arch_points(tooth, 0, crown_size(tooth)[1] / 2 + _GUM + 3) for tooth in PERIODONTAL_TEETH]
    return [
        draw.labels(places, [tooth_label(tooth, numbering) for tooth in PERIODONTAL_TEETH]),
        draw.labels(
            [(0, 24), (0, -24), (-15, 0), (15, 0)], ["Upper", "Lower", "Right", "Left"], 13, draw.GREY
        ),
    ]


def _teeth_in(states: Ints, state: ToothState) -> list[int]:
    return [PERIODONTAL_TEETH[index] for index in np.flatnonzero(states == state)]


def _place(tooth: int, points: Floats) -> Floats:
    """From a crown's own coordinates to the chart's."""
    width, depth = crown_size(tooth)
    return arch_points(tooth, points[:, 0] * width * 0.49, points[:, 1] * depth / 2)


@cache
def crown_outline(tooth: int) -> Floats:
    return _place(tooth, crown_from_above(tooth))


def _fissures(teeth: list[int]) -> draw.Trace:
    return draw.lines([_place(tooth, line) for tooth in teeth for line in fissures(tooth)], "#a9a18c", 0.9)


def _crosses(states: Ints) -> list[Floats]:
    corners = 0.55 * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
    missing = _teeth_in(states, ToothState.MISSING)
    return [line for tooth in missing for line in draw.cross(_place(tooth, corners))]


@cache
def _site_cell(site: Site) -> tuple[Floats, Floats]:
    """A third of the gum on one side of a tooth, and its centre. The gum's edge is scalloped."""
    width, depth = crown_size(site.tooth)
    side = -1 if site.row else 1
    share = (site.column % 3 + np.linspace(0, 1, 5)) / 3 - 0.5
    reach = depth / 2 + _GUM - 4 * share**2
    along = width * np.r_[share[0], share, share[-1], share[0]]
    outline = arch_points(site.tooth, along, side * np.r_[0, reach, 0, 0])
    return outline, arch_points(site.tooth, width * share[2], side * (reach[2] - _GUM / 2))
