"""An effect over the mouth: on the arch or the odontogram, along each jaw, and by region."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.mouth import PERIODONTAL_TEETH, SITES, SITES_PER_TOOTH, Numbering, tooth_label
from engine.regression import EffectMap, Outcome

from ..text import chart_text, with_interval
from . import drawing as draw
from .arch import arch_chart, site_centres
from .mouth_map import MouthMap
from .odontogram import odontogram_map, surface_centre
from .scales import effect_scale
from .tooth_rows import Rows, middle

_BOUNDS = ["coefficient", "lower", "upper"]
_ROWS = {"Buccal": draw.SERIES[1], "Palatal or lingual": "#9a6bc0"}
_PER_JAW = len(SITES) // 2


def effect_chart(shown: EffectMap, outcome: Outcome, label: str, numbering: Numbering) -> go.Figure:
    """`label` names the comparison. A dot marks each place that clears the band, and a ring any peak."""
    places, (mean, lower, upper) = shown.places, _natural(shown.sites, outcome)
    whole = _natural(shown.regions, outcome)[:, 0]
    # The scale reaches past the estimates by the mouth's own doubt, so that noise stays pale.
    scale = effect_scale(np.nanmin(mean), np.nanmax(mean), (whole[2] - whole[1]) / 2, outcome.unit)
    values, low, high = map(places.on_chart, (mean, lower, upper))
    mouth = MouthMap(f"Difference in {outcome.words}", values, scale, (low, high))
    if places.noun == "site":
        figure, centres = arch_chart(mouth, None, numbering), site_centres()
        told = [f"<b>{scale.pattern.format(whole[0])}</b>".replace("-", "−"), "over the whole mouth"]
        figure.add_traces([draw.labels([(0, 13)], told[:1], 20), draw.labels([(0, 8)], told[1:], 12)])
    else:
        figure, rows = odontogram_map(mouth, None, numbering), Rows.of_values(values)
        centres = np.array(
            [
                surface_centre(tooth, code, mouth) if code else middle(rows.whole(tooth))
                for tooth, code in zip(places.teeth.tolist(), places.codes, strict=True)
            ]
        )
    marked = shown.sites["marked"].to_numpy(bool)
    edge = {"color": draw.INK, "width": 0.8}
    figure.add_trace(draw.marks(centres[marked], "Clear of zero", "white", 5, line=edge))
    if shown.pattern.verdict == "differs":
        ring = {"color": draw.SERIES[1], "width": 2.5}
        figure.add_trace(
            draw.marks(
                centres[shown.pattern.peak],
                "Peak" if shown.has_peak else "Stands out most",
                draw.CLEAR,
                18,
                line=ring,
            )
        )
    title = {
        "text": chart_text(label),
        "x": 0.5,
        "xanchor": "center",
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 6},
    }
    return figure.update_layout(
        title=title | {"font": {"size": 15}},
        margin={"t": 56},
        legend=draw.LEGEND_CENTRED | draw.NO_CLICKS,
        showlegend=True,
    ).update_layout(height=figure.layout.height + 40)


def regions_chart(shown: EffectMap, outcome: Outcome) -> go.Figure:
    regions = shown.regions.drop(["right side", "left side"], errors="ignore")
    mean, lower, upper = _natural(regions, outcome)
    names, rows = list(regions.index.str.capitalize()), np.arange(len(regions))
    traces = [
        draw.line((0, 0), (-0.5, len(rows)), draw.GREY),
        draw.line(mean[[0, 0]], (-0.5, len(rows)), draw.GREY, dash="dash"),
    ]
    kinds = {1: ("Higher", "#9a6bc0", "triangle-right"), -1: ("Lower", "#3f9b5f", "triangle-left")}
    for departs, (name, colour, symbol) in (kinds | {0: ("", draw.GREY, "square")}).items():
        own = (regions["departs"] == departs).to_numpy()
        texts = [f"{names[at]}<br>{with_interval(mean[at], lower[at], upper[at])}" for at in rows[own]]
        key = f"{name} than the whole mouth" if name and own.any() else None
        dots = draw.dots(
            np.column_stack([mean, rows])[own], texts, colour, 11 if departs else 8, key, symbol=symbol
        )
        traces.append(dots | {"error_x": draw.error_bars(mean[own], lower[own], upper[own], colour, width=0)})
    xaxis = draw.axis(_axis_title(outcome), showgrid=True, zeroline=False)
    legend = draw.LEGEND_ABOVE | draw.NO_CLICKS
    return draw.figure(
        traces, 130 + 32 * len(rows), xaxis=xaxis, yaxis=draw.rows_axis(names, 24), legend=legend
    )


def profile_chart(shown: EffectMap, outcome: Outcome, numbering: Numbering) -> go.Figure:
    """Each jaw from the patient's right to left, with a line for each side of the teeth."""
    mean, lower, upper = _natural(shown.sites, outcome)
    raw, whole = outcome.natural(shown.sites["unsmoothed"].to_numpy()), _natural(shown.regions, outcome)[0, 0]
    along = np.array([(site.column + 0.5) / 3 - 0.5 for site in SITES])
    ends = np.nanquantile(np.r_[lower, upper, 0], [0, 1])
    traces, axes = [], {}
    for jaw, (name, suffix, domain) in enumerate([("Upper", "", (0.56, 1)), ("Lower", "2", (0, 0.44))]):
        own = [draw.line((-0.5, 13.5), (whole, whole), draw.GREY, dash="dash")]
        for row, (side, colour) in enumerate(_ROWS.items()):
            at = np.arange(jaw * _PER_JAW + row, (jaw + 1) * _PER_JAW, 2)
            at = at[np.isfinite(mean[at])]
            texts = [
                f"{draw.site_heading(SITES[each], numbering)}<br>"
                + with_interval(mean[each], lower[each], upper[each])
                for each in at
            ]
            own += [
                draw.band(along[at], lower[at], upper[at], colour, 0.2),
                draw.marks(np.column_stack([along[at], raw[at]]), None, colour, 4, opacity=0.5),
                draw.line(
                    along[at],
                    mean[at],
                    colour,
                    2,
                    draw.DASHES[2 * row],
                    **({} if jaw or not len(at) else {"name": side}),
                ),
                draw.hover_points(np.column_stack([along[at], mean[at]]), texts),
            ]
        traces += [trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in own]
        teeth = PERIODONTAL_TEETH[jaw * _PER_JAW // SITES_PER_TOOTH :][: _PER_JAW // SITES_PER_TOOTH]
        title = "Tooth, from the patient’s right to their left" if jaw else None
        ticks = [tooth_label(tooth, numbering) for tooth in teeth]
        axes[f"xaxis{suffix}"] = draw.places_axis(ticks, title, range=(-0.5, 13.5), anchor=f"y{suffix}")
        span = ends + np.array([-0.05, 0.05]) * np.ptp(ends)
        axes[f"yaxis{suffix}"] = draw.axis(
            f"{name} jaw, {outcome.unit}", domain=domain, range=span, anchor=f"x{suffix}"
        )
    return draw.figure(traces, 520, legend=draw.LEGEND_ABOVE | draw.NO_CLICKS, **axes)


def _natural(table: pd.DataFrame, outcome: Outcome) -> Floats:
    """(3, rows): the estimates, and the ends of their intervals."""
    return outcome.natural(table[_BOUNDS].to_numpy(float).T)


def _axis_title(outcome: Outcome) -> str:
    return f"Difference in {outcome.words}, {outcome.unit}"
