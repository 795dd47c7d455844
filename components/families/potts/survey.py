"""A survey's areas against their raw figures, its weight spline, and its nonresponse."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Array, Floats
from engine.models.potts import LEVEL_NAMES

from ...charts import drawing as draw
from ...text import chart_text, plain
from ...widgets.charts import choose_one, heading, show_chart, show_figure
from ...widgets.fits import Fit

_COUNTS = ("Teeth lost to disease", "Teeth lost otherwise", "Decayed surfaces", "Filled surfaces")
_CURVES = ("Tooth loss", "Decay or filling")


def show_areas(fit: Fit) -> None:
    extras = fit.result.extras
    heading(
        "Areas",
        "A ring is the plain average of an area's complete exams. A dot is the model's estimate for everyone "
        "sampled there, with its 95% interval: it borrows from other areas, most where few were examined, "
        "and includes those who stayed away.",
    )
    index = choose_one("Count", dict(enumerate(_COUNTS)), default=2)
    names = [
        f"{name} ({count:.0f} complete exams)"
        for name, count in zip(extras["area_names"], extras["area_examined"], strict=True)
    ]
    raw, rates = extras["area_raw"][:, index], extras["area_rates"][..., index]
    show_chart(
        area_chart(extras["area_names"].tolist(), names, raw, rates, f"{_COUNTS[index]} per person"),
        "potts_areas",
    )


def show_nonresponse(fit: Fit) -> None:
    extras = fit.result.extras
    heading(
        "Who did not respond",
        "A ring is an area's actual share. A dot is the share that the model expects there, with its "
        "95% interval.",
    )
    labels, names = extras["nonresponse_labels"].tolist(), extras["area_names"].tolist()
    index = choose_one("Nonresponse", {index: plain(label) for index, label in enumerate(labels)})
    raw, rates = 100 * extras["nonresponse_raw"][:, index], 100 * extras["nonresponse_rates"][..., index]
    show_chart(area_chart(names, names, raw, rates, f"{labels[index]}, %"), "potts_nonresponse")


def show_weight_spline(fit: Fit) -> None:
    show_figure(
        spline_chart(fit.result.draws, fit.result.extras),
        "potts_spline",
        "Sampling weight and disease",
        "People with a small weight were oversampled. A curve that leaves zero means that they differ in "
        "more than their risk factors, which the model allows for. The bands are 95% intervals.",
    )


def area_chart(
    ticks: Sequence[str], names: Sequence[str], raw: Floats, rates: Floats, title: str
) -> go.Figure:
    """Areas in the order of their `raw` values, beside the model's `rates`: (mean, lower, upper)."""
    order = np.argsort(raw)
    x, raw, (mean, lower, upper) = np.arange(len(order)), raw[order], rates[:, order]
    texts = [_describe(names[index], own, rates[:, index]) for index, own in zip(order, raw, strict=True)]
    colour = draw.SERIES[0]
    ring = {"symbol": "circle-open", "size": 9, "color": draw.SERIES[1], "line": {"width": 2}}
    bars = {
        "array": upper - mean,
        "arrayminus": mean - lower,
        "color": draw.translucent(colour, 0.5),
        "width": 0,
    }
    traces = [
        draw.hover_points(np.column_stack([x, raw]), texts)
        | {"marker": ring, "name": "Raw", "showlegend": True},
        draw.hover_points(np.column_stack([x, mean]), texts)
        | {"marker": {"color": colour, "size": 8}, "error_y": bars, "name": "Model", "showlegend": True},
    ]
    areas = {
        "title": {"text": "Area"},
        "tickvals": x,
        "ticktext": [chart_text(ticks[index]) for index in order],
    }
    return draw.figure(
        traces,
        400,
        xaxis=areas | {"showticklabels": len(x) <= 40, "fixedrange": True, "zeroline": False},
        yaxis={"title": {"text": chart_text(title)}, "rangemode": "tozero", "fixedrange": True},
    )


def _describe(name: str, raw: float, rates: Floats) -> str:
    model = "Model: {:.2f} (95% interval {:.2f} to {:.2f})".format(*rates)
    return f"<b>{chart_text(name)}</b><br>Raw: {'none' if np.isnan(raw) else f'{raw:.2f}'}<br>{model}"


def spline_chart(draws: Mapping[str, Floats], extras: Mapping[str, Array]) -> go.Figure:
    weights, basis, traces = extras["curve_weights"], extras["curve_basis"], []
    for level, name, colour in zip(LEVEL_NAMES, _CURVES, draw.SERIES, strict=False):
        terms = [draws[f"weight_spline[{level},{index + 1}]"].ravel() for index in range(basis.shape[1])]
        lower, middle, upper = np.quantile(basis @ np.array(terms), (0.025, 0.5, 0.975), axis=1)
        band = np.column_stack([np.r_[weights, weights[::-1]], np.r_[lower, upper[::-1]]])
        traces += [
            draw.shapes([band], draw.translucent(colour, 0.18)),
            draw.lines([np.column_stack([weights, middle])], colour, 2.5, name=name, showlegend=True),
        ]
    return draw.figure(
        traces,
        360,
        xaxis={
            "title": {"text": "Sampling weight (1 / chance of being sampled)"},
            "type": "log",
            "dtick": "D2",
            "minorloglabels": "complete",
            "fixedrange": True,
        },
        yaxis={"title": {"text": "Change in log odds"}, "fixedrange": True},
    )
