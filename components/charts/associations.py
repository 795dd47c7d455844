"""Associations between surfaces, drawn on a tooth, its two neighbours and the tooth that it bites on."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.mouth import SURFACE_NAMES, SURFACES

from . import drawing as draw
from .odontogram import surface_centre
from .scales import diverging
from .tooth_rows import surface_outline

Role = Literal["distal", "same", "mesial", "opposing"]
Estimate = tuple[float, float, float]  # a log odds ratio and its 95% interval

# The tooth whose outline stands for each role, its centre on the chart, and its name.
_TEETH: dict[Role, tuple[int, tuple[float, float], str]] = {
    "distal": (2, (-11.7, 0), "Tooth behind"),
    "same": (3, (0, 0), "Same tooth"),
    "mesial": (4, (10.8, 0), "Tooth in front"),
    "opposing": (30, (0, -11.4), "Opposing tooth"),
}
_TICKS = (1 / 20, 1 / 4, 1, 4, 20)
_SCALE = diverging(float(np.log(_TICKS[-1])))


def association_diagram(chosen: str, around: Mapping[tuple[Role, str], Estimate]) -> go.Figure:
    """How the odds at each surface change with the state of the `chosen` one ("O", "M", "D", "F" or "L").

    `around` holds the surfaces that the model links to it; the rest are left faint.
    """
    places = [
        (role, surface) for role in _TEETH for surface in SURFACES if (role, surface) != ("same", chosen)
    ]
    outlines = [_outline(*place) for place in places]
    values = np.array([around[place][0] if place in around else np.nan for place in places])
    centres = [outline[:-1].mean(axis=0) for outline in outlines]
    texts = [
        f"{surface}<br><b>×{_ratio(value)}</b>" if np.isfinite(value) else surface
        for (_, surface), value in zip(places, values, strict=True)
    ]
    own = _outline("same", chosen)
    names = [(x, 6.1 if y == 0 else y - 6.1) for _, (x, y), _ in _TEETH.values()]
    traces = [
        *draw.painted(outlines, values, _SCALE),
        draw.shapes([own], draw.INK, draw.GREY, 2),
        draw.labels([own[:-1].mean(axis=0)], [f"<b>{chosen}</b>"], 17, "white"),
        draw.labels(centres, texts, 12, draw.inks(values, _SCALE)),
        draw.labels(names, [name for *_, name in _TEETH.values()], 13),
        draw.hover_points(centres, [_describe(*place, around.get(place)) for place in places], size=30),
        _colour_bar(),
    ]
    return draw.to_scale(traces, 560, (-18, 16), (-18.5, 7), margin=draw.BAR_MARGIN)


def _outline(role: Role, surface: str) -> Floats:
    tooth, centre, _ = _TEETH[role]
    return np.asarray(surface_outline(tooth, surface) - surface_centre(tooth, "O") + centre)


def _ratio(log_odds: float) -> str:
    ratio = np.exp(log_odds)
    return f"{ratio:.{0 if ratio >= 9.95 else 1 if ratio >= 0.995 else 2}f}"


def _describe(role: Role, surface: str, estimate: Estimate | None) -> str:
    heading = f"<b>{_TEETH[role][2]}, {SURFACE_NAMES[surface]}</b>"
    if estimate is None:
        return f"{heading}<br>No direct link in this model"
    return "{}<br>Odds ratio <b>{}</b><br>95% interval {} to {}".format(heading, *map(_ratio, estimate))


def _colour_bar() -> draw.Trace:
    trace = draw.colour_bar(_SCALE, "Odds ratio")
    labels = [f"≤×{_TICKS[0]:g}", *(f"×{tick:g}" for tick in _TICKS[1:-1]), f"×{_TICKS[-1]:g}+"]
    trace["marker"]["colorbar"] |= {"tickvals": np.log(_TICKS), "ticktext": labels}
    return trace
