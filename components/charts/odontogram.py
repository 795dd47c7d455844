"""The odontogram: 32 teeth in two rows, each from the side and as a diagram of its surfaces."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Bools, Floats, Ints
from engine.exams import SurfaceState, ToothState
from engine.mouth import (
    HAS_SURFACE,
    SURFACE_NAMES,
    SURFACES,
    Numbering,
    is_right,
    is_upper,
    position,
    tooth_label,
)

from . import drawing as draw
from .mouth_map import MouthMap
from .outlines import crown_from_above, crown_from_side, roots_from_side

_TEETH = range(1, 33)
_PLACES = [(int(row), int(column)) for row, column in np.argwhere(HAS_SURFACE)]
_WIDTHS = (8.6, 8.4, 8.8, 9.0, 9.0, 11.4, 11.2, 10.6)  # by position; both jaws alike, so that teeth oppose
_SPACE, _DIAGRAM_Y, _NECK_Y = 0.9, 10.0, 22.0
FINDINGS = {
    SurfaceState.SOUND: ("Sound", draw.ENAMEL),
    SurfaceState.DECAYED: ("Decayed", "#d62f39"),
    SurfaceState.FILLED: ("Filled", "#3b8fd4"),
    SurfaceState.UNKNOWN: ("Not assessed", draw.FAINT),
}
ABSENCES = {
    ToothState.LOST_TO_CARIES: ("Lost to caries", "#d62f39"),
    ToothState.MISSING: ("Missing", draw.GREY),
}
_NO_ESTIMATE = "#c9ccd1"
_STRIPES = {"shape": "/", "size": 5, "solidity": 0.15, "fgcolor": draw.GREY, "bgcolor": draw.CLEAR}


def odontogram(
    surfaces: Ints, teeth: Ints, numbering: Numbering = "universal", shown: MouthMap | None = None
) -> go.Figure:
    """One patient's (32, 5) `SurfaceState`s and 32 `ToothState`s, with a layer where it hides no finding.

    A layer on surfaces colours those that are sound or not assessed. One on teeth colours the side view.
    """
    there = HAS_SURFACE & ~np.isin(teeth, list(ABSENCES))[:, None]
    found = {state: there & (surfaces == state) for state in FINDINGS}
    traces = [draw.lines(surface_outlines(HAS_SURFACE & ~there), draw.FAINT)]
    for state, (_, colour) in FINDINGS.items():
        traces.append(draw.shapes(surface_outlines(found[state]), colour, draw.ENAMEL_EDGE))
    texts = [ABSENCES.get(teeth[row], FINDINGS[surfaces[row, column]])[0] for row, column in _PLACES]
    crowns: list[draw.Trace] = []
    if shown is not None:
        valued = ~np.isnan(shown.values)
        if shown.values.ndim == 2:
            free = valued & (found[SurfaceState.SOUND] | found[SurfaceState.UNKNOWN])
            traces += draw.painted(surface_outlines(free), shown.values[free], shown.scale)
            if (left_out := found[SurfaceState.SOUND] & ~valued).any():  # white would read as no risk
                traces.append(draw.shapes(surface_outlines(left_out), _NO_ESTIMATE, draw.ENAMEL_EDGE))
                traces.append(draw.legend_key("Sound, no estimate", "square", _NO_ESTIMATE))
            fits = [f"<br>{shown.describe(place)}" * bool(there[place] & valued[place]) for place in _PLACES]
        else:
            sides = {n: _from_side(n, crown_from_side(n)) for n in _TEETH if valued[n - 1]}
            crowns = _coloured_crowns(shown, sides, numbering, 24)
            fits = [f"<br>{shown.describe(row)}" * bool(valued[row]) for row, _ in _PLACES]
        texts = [text + fit for text, fit in zip(texts, fits, strict=True)]
        traces.append(draw.colour_bar(shown.scale, shown.title))
    decayed = [each[:-1].mean(axis=0) for each in surface_outlines(found[SurfaceState.DECAYED])]
    unassessed = surface_outlines(found[SurfaceState.UNKNOWN])
    traces += [
        draw.marks(decayed, None, "white", 4.5),
        draw.legend_key("Decayed", "square-dot", FINDINGS[SurfaceState.DECAYED][1], "white"),
        draw.legend_key("Filled", "square", FINDINGS[SurfaceState.FILLED][1]),
        *[draw.legend_key("Sound", "square", draw.ENAMEL)] * (shown is None or bool(crowns)),
        draw.shapes(unassessed, draw.CLEAR, fillpattern=_STRIPES, name="Not assessed"),
        *(draw.legend_key(name, "x-thin", colour, colour) for name, colour in ABSENCES.values()),
        _surface_hover(texts, numbering),
    ]
    return _chart(traces, teeth, numbering, crowns)


def odontogram_map(
    shown: MouthMap, teeth: Ints | None = None, numbering: Numbering = "universal"
) -> go.Figure:
    """Colour the (32, 5) surfaces or the 32 teeth. Without a patient's `teeth` the mouth is complete."""
    states = np.full(32, ToothState.PRESENT) if teeth is None else teeth
    notes = [f"<br>{ABSENCES[state][0]}" if state in ABSENCES else "" for state in states]
    if shown.values.ndim == 2:
        hover = _surface_hover([shown.describe(place) + notes[place[0]] for place in _PLACES], numbering)
        traces = [*draw.painted(surface_outlines(HAS_SURFACE), shown.values[HAS_SURFACE], shown.scale), hover]
    else:
        crowns = {tooth: _on_diagram(tooth, crown_from_above(tooth)) for tooth in _TEETH}
        traces = _coloured_crowns(shown, crowns, numbering, 30, notes)
    return _chart([*traces, draw.colour_bar(shown.scale, shown.title)], states, numbering)


def surface_centre(tooth: int, surface: str) -> Floats:
    """(x, y) of a surface ("O", "M", "D", "F" or "L") on the odontogram, for adding traces to it."""
    return np.asarray(surface_outline(tooth, surface)[:-1].mean(axis=0))


@cache
def surface_outline(tooth: int, surface: str) -> Floats:
    """The closed outline of a surface on the odontogram, shape (points, 2).

    A quarter of the crown's rim, or its middle. A front tooth's four surfaces meet at its biting edge.
    """
    crown = crown_from_above(tooth)
    if surface == "O":
        return _on_diagram(tooth, 0.5 * crown)
    mesial = 0 if is_right(tooth) else 2
    turn = {"M": mesial, "F": 1, "D": 2 - mesial, "L": 3}[surface]
    angles = (turn + np.linspace(-0.5, 0.5, 13)) * np.pi / 2
    radii = np.interp(angles, np.arctan2(crown[:, 1], crown[:, 0]), np.hypot(*crown.T), period=2 * np.pi)
    rim = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    inner = 0.5 * rim if HAS_SURFACE[tooth - 1, 0] else np.clip(rim * (0.6, 0), -0.3, 0.3)
    return _on_diagram(tooth, np.vstack([rim, inner[::-1], rim[:1]]))


def surface_outlines(chosen: Bools) -> list[Floats]:
    return [surface_outline(row + 1, SURFACES[column]) for row, column in _PLACES if chosen[row, column]]


def side_view(tooth: int) -> dict[str, list[Floats]]:
    """The outlines of a tooth's `roots` and `crown`, and the lines of a `cross` over it."""
    corners = np.array([(-0.75, -5), (-0.75, 10), (0.75, 10), (0.75, -5)])
    return {
        "roots": _roots([tooth]),
        "crown": _crowns([tooth]),
        "cross": draw.cross(_from_side(tooth, corners)),
    }


def _coloured_crowns(
    shown: MouthMap,
    crowns: dict[int, Floats],
    numbering: Numbering,
    size: int,
    notes: Sequence[str] = ("",) * 32,
) -> list[draw.Trace]:
    """`crowns` are outlines by tooth. `size` is that of the spot on each that answers the pointer."""
    texts = [f"{draw.tooth_heading(n, numbering)}<br>{shown.describe(n - 1)}{notes[n - 1]}" for n in crowns]
    return [
        *draw.painted(list(crowns.values()), shown.values[[n - 1 for n in crowns]], shown.scale),
        draw.hover_points([outline.mean(axis=0) for outline in crowns.values()], texts, size),
    ]


def _chart(
    diagrams: list[draw.Trace], states: Ints, numbering: Numbering, crowns: Sequence[draw.Trace] = ()
) -> go.Figure:
    present = [tooth for tooth in _TEETH if states[tooth - 1] == ToothState.PRESENT]
    absent = [tooth for tooth in _TEETH if tooth not in present]
    crosses = [
        draw.lines(
            [line for n in absent if states[n - 1] == state for line in side_view(n)["cross"]],
            colour,
            3.5 if state == ToothState.LOST_TO_CARIES else 1.5,
        )
        for state, (_, colour) in ABSENCES.items()
    ]
    edge = _centre(16) + 7
    numbers = [(_centre(tooth), 2.4 * _up(tooth)) for tooth in _TEETH]
    traces = [
        draw.lines(
            [np.array([(-edge, 0), (edge, 0)]), np.array([(0, -34), (0, 34)])], "rgba(138,143,152,0.45)"
        ),
        draw.shapes(_roots(present), "rgba(205,185,135,0.3)", draw.ENAMEL_EDGE, 0.8),
        draw.shapes(_crowns(present), draw.ENAMEL, draw.ENAMEL_EDGE),
        draw.lines(_roots(absent) + _crowns(absent), "rgba(138,143,152,0.4)", 0.8),
        *crowns,
        *crosses,
        *diagrams,
        draw.labels(numbers, [tooth_label(tooth, numbering) for tooth in _TEETH]),
        draw.labels([(14 - edge, 36), (edge - 14, 36)], ["Patient’s right", "Patient’s left"], 12, draw.GREY),
    ]
    legend = draw.LEGEND_CENTRED | draw.NO_CLICKS
    return draw.to_scale(traces, 520, (-edge, edge), (-36, 38), legend=legend, margin=draw.BAR_MARGIN)


def _surface_hover(texts: list[str], numbering: Numbering) -> draw.Trace:
    places = [(row + 1, SURFACES[column]) for row, column in _PLACES]
    headed = [
        f"{draw.tooth_heading(tooth, numbering, SURFACE_NAMES[surface])}<br>{text}"
        for (tooth, surface), text in zip(places, texts, strict=True)
    ]
    return draw.hover_points([surface_centre(*place) for place in places], headed)


def _up(tooth: int) -> int:
    return 1 if is_upper(tooth) else -1


def _width(tooth: int) -> float:
    return _WIDTHS[position(tooth) - 1]


def _centre(tooth: int) -> float:
    distance = sum(_WIDTHS[: position(tooth)]) + _SPACE * position(tooth) - _width(tooth) / 2
    return -distance if is_right(tooth) else distance


def _from_side(tooth: int, outline: Floats) -> Floats:
    return (outline * (_width(tooth) * 0.45, 1) + (_centre(tooth), _NECK_Y)) * (1, _up(tooth))


def _roots(teeth: list[int]) -> list[Floats]:
    return [_from_side(tooth, root) for tooth in teeth for root in roots_from_side(tooth)]


def _crowns(teeth: list[int]) -> list[Floats]:
    return [_from_side(tooth, crown_from_side(tooth)) for tooth in teeth]


def _on_diagram(tooth: int, outline: Floats) -> Floats:
    """The facial side is towards the root, and the lingual towards the other jaw."""
    depth = 5.2 if position(tooth) > 3 else 4.4
    return (outline * (_width(tooth) / 2, depth) + (_centre(tooth), _DIAGRAM_Y)) * (1, _up(tooth))
