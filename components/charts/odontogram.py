"""The odontogram: the teeth that are there, each from the side and as a diagram of its surfaces."""

from collections.abc import Callable, Sequence

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats, Ints
from engine.exams import Dentition, SurfaceState, ToothState, with_primary_rows
from engine.mouth import SURFACE_NAMES, SURFACES, SURFACES_OF, Numbering, is_primary, tooth_label

from . import drawing as draw
from .mouth_map import MouthMap
from .tooth_rows import Rows, middle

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
PRIMARY_TINT = "rgba(0,158,115,0.16)"
_NO_ESTIMATE = "#c9ccd1"
_STRIPES = {"shape": "/", "size": 5, "solidity": 0.15, "fgcolor": draw.GREY, "bgcolor": draw.CLEAR}
_ICDAS_SCORES = (
    "sound",
    "first visual change in enamel",
    "distinct visual change in enamel",
    "localised enamel breakdown",
    "dark shadow from dentine",
    "distinct cavity with visible dentine",
    "extensive cavity with visible dentine",
)
_ICDAS_RESTORATIONS = (
    "not sealed or restored",
    "partial sealant",
    "full sealant",
    "tooth-coloured restoration",
    "amalgam restoration",
    "stainless steel crown",
    "porcelain or gold crown, or veneer",
    "lost or broken restoration",
    "temporary restoration",
)


def odontogram(
    mouths: Dentition, row: int, numbering: Numbering = "universal", shown: MouthMap | None = None
) -> go.Figure:
    """One patient's exam, with a layer of 32 or 52 rows where it hides no finding.

    A layer on surfaces colours those that are sound or not assessed. One on teeth colours the side view.
    """
    surfaces, teeth, by_tooth = mouths.surfaces[row], mouths.teeth[row], mouths.by_tooth[row]
    rows, shown = Rows.of_mouth(teeth), shown and _widened(shown)
    codes = np.full(surfaces.shape, np.nan) if mouths.icdas is None else mouths.icdas[row]
    tooth_codes = np.full(len(teeth), np.nan) if mouths.icdas_by_tooth is None else mouths.icdas_by_tooth[row]
    there = SURFACES_OF & ((teeth <= ToothState.PRESENT) & (by_tooth == SurfaceState.UNKNOWN))[:, None]
    found = {state: there & (surfaces == state) for state in FINDINGS}
    traces = [draw.lines(rows.surfaces(np.isin(teeth, list(ABSENCES))[:, None] & SURFACES_OF), draw.FAINT)]
    whole = rows.among(by_tooth != SurfaceState.UNKNOWN)
    for state, (_, colour) in FINDINGS.items():
        outlines = rows.surfaces(found[state]) + [rows.whole(n) for n in whole if by_tooth[n - 1] == state]
        traces.append(draw.shapes(outlines, colour, draw.ENAMEL_EDGE))

    # Each part that has a finding of its own: its outline, state and ICDAS code.
    parts = [(rows.surface(*place), surfaces[place], codes[place]) for place in rows.places if there[place]]
    parts += [(rows.whole(n), by_tooth[n - 1], tooth_codes[n - 1]) for n in whole]
    crowns: list[draw.Trace] = []
    if shown is not None:
        valued = ~np.isnan(shown.values)
        if shown.values.ndim == 2:
            free = valued & (found[SurfaceState.SOUND] | found[SurfaceState.UNKNOWN])
            values = np.array([shown.values[place] for place in rows.places if free[place]])
            traces += draw.painted(rows.surfaces(free), values, shown.scale)
            if left_out := rows.surfaces(found[SurfaceState.SOUND] & ~valued):  # white would read as no risk
                traces.append(draw.shapes(left_out, _NO_ESTIMATE, draw.ENAMEL_EDGE))
                traces.append(draw.legend_key("Sound, no estimate", "square", _NO_ESTIMATE))
        else:
            sides = {n: rows.crown(n) for n in rows.among(valued & (teeth != ToothState.UNERUPTED))}
            crowns = _coloured_crowns(shown, sides, teeth, numbering, 24)
        traces.append(draw.colour_bar(shown.scale, shown.title))

    def describe(place: tuple[int, int]) -> str:
        at = place[0]
        text = _absence(at + 1, teeth) or FINDINGS[surfaces[place]][0] + _icdas_words(codes[place])
        if by_tooth[at]:
            text = f"{FINDINGS[by_tooth[at]][0]}, recorded for the whole tooth{_icdas_words(tooth_codes[at])}"
        if shown is not None and (valued[at] if shown.values.ndim == 1 else valued[place] and there[place]):
            text += f"<br>{shown.describe(at if shown.values.ndim == 1 else place)}"
        return text

    decayed = [
        middle(each) for each, state, code in parts if state == SurfaceState.DECAYED and np.isnan(code)
    ]
    unassessed = rows.surfaces(found[SurfaceState.UNKNOWN])
    traces += [
        draw.marks(decayed, None, "white", 4.5),
        draw.legend_key("Decayed", "square-dot", FINDINGS[SurfaceState.DECAYED][1], "white"),
        draw.legend_key("Filled", "square", FINDINGS[SurfaceState.FILLED][1]),
        *[draw.legend_key("Sound", "square", draw.ENAMEL)] * (shown is None or bool(crowns)),
        draw.shapes(unassessed, draw.CLEAR, fillpattern=_STRIPES, name="Not assessed"),
        *(draw.legend_key(name, "x-thin", colour, colour) for name, colour in ABSENCES.values()),
        *_icdas_scores(parts),
        _surface_hover(rows, describe, numbering, whole),
    ]
    remarks = ["Findings by tooth"] * bool(whole)
    remarks += ["Digits are ICDAS scores above 0"] * any(not np.isnan(code) for *_, code in parts)
    return _chart(rows, traces, teeth, numbering, crowns, ". ".join(remarks))


def odontogram_map(
    shown: MouthMap, teeth: Ints | None = None, numbering: Numbering = "universal"
) -> go.Figure:
    """Colour the surfaces or the teeth, of 32 or 52 rows.

    Without a patient's `teeth`, each dentition that has any value is complete.
    """
    shown = _widened(shown)
    states = np.full(52, ToothState.PRESENT) if teeth is None else with_primary_rows(teeth[None], 0)[0]
    rows = Rows.of_values(shown.values) if teeth is None else Rows.of_mouth(states)
    erupted = states != ToothState.UNERUPTED
    if shown.values.ndim == 2:
        places = [place for place in rows.places if erupted[place[0]]]
        values = np.array([shown.values[place] for place in places])
        traces = [
            *draw.painted([rows.surface(*place) for place in places], values, shown.scale),
            _surface_hover(rows, lambda at: _with_absence(shown.describe(at), at[0] + 1, states), numbering),
        ]
    else:
        traces = _coloured_crowns(
            shown, {n: rows.whole(n) for n in rows.among(erupted)}, states, numbering, 30
        )
    return _chart(rows, [*traces, draw.colour_bar(shown.scale, shown.title)], states, numbering)


def surface_centre(tooth: int, surface: str, shown: MouthMap | None = None) -> Floats:
    """(x, y) of a surface ("O", "M", "D", "F" or "L") on the odontogram, for adding traces to it.

    On an `odontogram_map` of both dentitions the permanent teeth lie further out, so give what is `shown`.
    """
    rows = Rows() if shown is None else Rows.of_values(shown.values)
    return middle(rows.surface(tooth - 1, SURFACES.index(surface)))


def _widened(shown: MouthMap) -> MouthMap:
    values, *ends = (
        with_primary_rows(np.asarray(each, float)[None])[0]
        for each in (shown.values, *(shown.interval or ()))
    )
    return MouthMap(shown.title, values, shown.scale, (ends[0], ends[1]) if ends else None)


def _absence(tooth: int, states: Ints) -> str:
    if (state := states[tooth - 1]) == ToothState.UNERUPTED:
        return "Unerupted or shed" if is_primary(tooth) else "Unerupted"
    return ABSENCES[state][0] if state in ABSENCES else ""


def _with_absence(text: str, tooth: int, states: Ints) -> str:
    return f"{text}<br>{_absence(tooth, states)}".removesuffix("<br>")


def _icdas_words(code: float) -> str:
    if np.isnan(code):
        return ""
    restoration, score = divmod(int(code), 10)
    return f"<br>ICDAS {restoration}{score}: {_ICDAS_RESTORATIONS[restoration]};<br>{_ICDAS_SCORES[score]}"


def _icdas_scores(parts: Sequence[tuple[Floats, int, float]]) -> list[draw.Trace]:
    """White on a finding. Otherwise dark on a white disc, which shows on every colour of a scale."""
    scored = [
        (middle(each), state > SurfaceState.SOUND, code % 10) for each, state, code in parts if code % 10 > 0
    ]
    if not scored:
        return []
    points, texts = [point for point, *_ in scored], [f"<b>{score:.0f}</b>" for *_, score in scored]
    return [
        draw.marks([point for point, found, _ in scored if not found], None, "white", 11),
        draw.labels(points, texts, 11, ["white" if found else draw.INK for _, found, _ in scored]),
    ]


def _coloured_crowns(
    shown: MouthMap, crowns: dict[int, Floats], states: Ints, numbering: Numbering, size: int
) -> list[draw.Trace]:
    """`crowns` are outlines by tooth. `size` is that of the spot on each that answers the pointer."""
    texts = [
        _with_absence(f"{draw.tooth_heading(n, numbering)}<br>{shown.describe(n - 1)}", n, states)
        for n in crowns
    ]
    return [
        *draw.painted(list(crowns.values()), shown.values[[n - 1 for n in crowns]], shown.scale),
        draw.hover_points([outline.mean(axis=0) for outline in crowns.values()], texts, size),
    ]


def _chart(
    rows: Rows,
    diagrams: list[draw.Trace],
    states: Ints,
    numbering: Numbering,
    crowns: Sequence[draw.Trace] = (),
    remark: str = "",
) -> go.Figure:
    unerupted, present = (rows.among(states == state) for state in (ToothState.UNERUPTED, ToothState.PRESENT))
    sides = [n for n in rows.teeth if n not in unerupted and not rows.is_inner(n)]
    absent = [line for n in sides if n not in present for line in (*rows.roots(n), rows.crown(n))]
    crosses = [
        draw.lines(
            [line for n in rows.among(states == state) for line in rows.cross(n)],
            colour,
            3.5 if state == ToothState.LOST_TO_CARIES else 1.5,
        )
        for state, (_, colour) in ABSENCES.items()
    ]
    edge, top = rows.edge, 34 + rows.step
    primary = [rows.column(n) for n in rows.teeth if is_primary(n)]
    traces = [
        *[draw.shapes(primary, PRIMARY_TINT, name="Primary")] * bool(primary),
        draw.lines(
            [np.array([(-edge, 0), (edge, 0)]), np.array([(0, -top), (0, top)])], "rgba(138,143,152,0.45)"
        ),
        draw.shapes(
            [each for n in present for each in rows.roots(n)], "rgba(205,185,135,0.3)", draw.ENAMEL_EDGE, 0.8
        ),
        draw.shapes([rows.crown(n) for n in sides if n in present], draw.ENAMEL, draw.ENAMEL_EDGE),
        draw.lines(absent, "rgba(138,143,152,0.4)", 0.8),
        *crowns,
        *crosses,
        *diagrams,
        draw.labels([rows.number(n) for n in rows.teeth], [tooth_label(n, numbering) for n in rows.teeth]),
        draw.labels(
            [(14 - edge, top + 2), (edge - 14, top + 2), (0, -top - 2)],
            ["Patient’s right", "Patient’s left", remark],
            12,
            draw.GREY,
        ),
    ]
    if unerupted:
        name = "Unerupted or shed" if any(map(is_primary, unerupted)) else "Unerupted"
        traces.append(draw.lines([rows.whole(n, 0.8) for n in unerupted], draw.GREY, 1, "dot", name=name))
    legend = draw.LEGEND_CENTRED | draw.NO_CLICKS
    heights = (-top - 2 - 2 * bool(remark), top + 4)
    return draw.to_scale(traces, 520, (-edge, edge), heights, legend=legend, margin=draw.BAR_MARGIN)


def _surface_hover(
    rows: Rows, describe: Callable[[tuple[int, int]], str], numbering: Numbering, whole: Sequence[int] = ()
) -> draw.Trace:
    """The surfaces of the `whole` teeth go unnamed."""
    texts = [
        draw.tooth_heading(row + 1, numbering, "" if row + 1 in whole else SURFACE_NAMES[SURFACES[column]])
        + f"<br>{describe((row, column))}"
        for row, column in rows.places
    ]
    return draw.hover_points([middle(rows.surface(*place)) for place in rows.places], texts)
