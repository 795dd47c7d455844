"""A survey's areas against their raw figures, its weight spline, and its nonresponse."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Array, Floats
from engine.models.potts import LEVEL_NAMES
from engine.store import with_robust_intervals

from ...charts import drawing as draw
from ...text import chart_text, plain
from ...views.fit import Fit
from ...views.sheet import sheet
from .tables import wants_robust

_COUNTS = ("Teeth lost to disease", "Teeth lost otherwise", "Decayed surfaces", "Filled surfaces")
_NAMED = 12
_CURVES = ("Tooth loss", "Decay or filling")


def show_areas(fit: Fit) -> None:
    extras = fit.result.extras
    sheet.heading(
        "Areas",
        "A ring is the plain average of an area's complete exams. A dot is the model's estimate for everyone "
        "sampled there, with its 95% interval: it borrows from other areas, most where few were examined, "
        "and includes those who stayed away.",
    )
    with sheet.row():
        index = sheet.choose_one("Count", dict(enumerate(_COUNTS)), default=2)
        robust = wants_robust(fit, "Intervals of the areas")
    keys = {"Robust": "area_rates_robust", "The paper's": "area_rates"}
    rates = {label: extras[key][..., index] for label, key in keys.items() if key in extras}
    shown, names = "Robust" if robust else "The paper's", extras["area_names"].tolist()
    headings = [
        f"{name} ({count:.0f} complete exams)"
        for name, count in zip(names, extras["area_examined"], strict=True)
    ]
    title = f"{_COUNTS[index]} per person"
    figure = area_chart(names, headings, extras["area_raw"][:, index], rates, shown, title)
    if "cohort_rates" in extras:
        mean = extras["cohort_rates"][index]
        ends = (-0.5, len(names) - 0.5)
        figure.add_trace(draw.line(ends, (mean, mean), draw.GREY, 1.5, "dash", name="All areas"))
    if robust:
        sheet.say(areas_sentence(names, rates[shown], mean))
    else:
        sheet.say(
            "The paper's intervals ignore differences between people, so chance alone sets areas apart.",
            "caption",
        )
    sheet.chart(figure, "potts_areas")


def areas_sentence(names: Sequence[str], rates: Floats, mean: float) -> str:
    """Markdown that names the areas whose interval leaves out the cohort's mean."""
    if not mean:
        return "Nobody in any area has this finding."
    sides = {"Higher": np.flatnonzero(rates[1] > mean), "Lower": np.flatnonzero(rates[2] < mean)}
    count = sum(map(len, sides.values()))
    words = f"**{count or 'None'} of the {len(names)} areas** clearly {'differ' if count > 1 else 'differs'}"
    words += f" from the overall {mean:.2f} per person."
    for side, own in sides.items():
        if listed := ", ".join(plain(names[index]) for index in own[:_NAMED]):
            words += f" {side}: {listed}{', and more' * (len(own) > _NAMED)}."
    return words


def show_nonresponse(fit: Fit) -> None:
    extras = fit.result.extras
    sheet.heading(
        "Who did not respond",
        "A ring is an area's actual share. A dot is the share that the model expects there, with its "
        "95% interval.",
    )
    labels, names = extras["nonresponse_labels"].tolist(), extras["area_names"].tolist()
    index = sheet.choose_one("Nonresponse", {index: plain(label) for index, label in enumerate(labels)})
    raw, rates = 100 * extras["nonresponse_raw"][:, index], 100 * extras["nonresponse_rates"][..., index]
    sheet.chart(
        area_chart(names, names, raw, {"Model": rates}, "Model", f"{labels[index]}, %"), "potts_nonresponse"
    )


def show_weight_spline(fit: Fit) -> None:
    sheet.figure(
        spline_chart(fit.result.draws, fit.result.extras, fit.result.parameters),
        "potts_spline",
        "Sampling weight and disease",
        "People with a small weight were oversampled. A curve that leaves zero means that they differ in "
        "more than their risk factors, which the model allows for. The bands are 95% intervals.",
    )


def area_chart(
    ticks: Sequence[str],
    names: Sequence[str],
    raw: Floats,
    rates: Mapping[str, Floats],
    shown: str,
    title: str,
) -> go.Figure:
    """Areas in the order of their `raw` values, beside the `shown` one of `rates`: (mean, lower, upper)."""
    order = np.argsort(raw)
    texts = [_describe(names[index], raw[index], rates, index) for index in order]
    x, raw, (mean, lower, upper) = np.arange(len(order)), raw[order], rates[shown][:, order]
    colour, ring = draw.SERIES[0], {"symbol": "circle-open", "line": {"width": 2}}
    rings = draw.dots(np.column_stack([x, raw]), texts, draw.SERIES[1], 9, "Raw", **ring)
    dots = draw.dots(np.column_stack([x, mean]), texts, colour, 8, "Model")
    dots["error_y"] = draw.error_bars(mean, lower, upper, draw.translucent(colour, 0.5), width=0)
    return draw.figure(
        [rings, dots],
        400,
        xaxis=draw.places_axis([chart_text(ticks[at]) for at in order], "Area", showticklabels=len(x) <= 40),
        yaxis=draw.axis(chart_text(title), rangemode="tozero"),
    )


def _describe(name: str, raw: float, rates: Mapping[str, Floats], area: int) -> str:
    model = "<br>".join(
        "{}: {:.2f} (95% interval {:.2f} to {:.2f})".format(label, *own[:, area])
        for label, own in rates.items()
    )
    return f"<b>{chart_text(name)}</b><br>Raw: {'none' if np.isnan(raw) else f'{raw:.2f}'}<br>{model}"


def spline_chart(
    draws: Mapping[str, Floats], extras: Mapping[str, Array], parameters: pd.DataFrame
) -> go.Figure:
    """A band is widened as much as the most widened of its spline's terms."""
    robust = with_robust_intervals(parameters)
    widening = (robust["upper"] - robust["lower"]) / (parameters["upper"] - parameters["lower"])
    weights, basis, traces = extras["curve_weights"], extras["curve_basis"], []
    for level, name, colour in zip(LEVEL_NAMES, _CURVES, draw.SERIES, strict=False):
        names = [f"weight_spline[{level},{index + 1}]" for index in range(basis.shape[1])]
        curves = basis @ np.array([draws[term].ravel() for term in names])
        middle = np.median(curves, axis=1)
        lower, upper = middle + widening[names].max() * (np.quantile(curves, (0.025, 0.975), axis=1) - middle)
        traces.append(draw.band(weights, lower, upper, colour, 0.18))
        traces.append(draw.line(weights, middle, colour, 2.5, name=name))
    xaxis = draw.axis("Sampling weight (1 / chance of being sampled)", **draw.LOG)
    return draw.figure(traces, 360, xaxis=xaxis, yaxis=draw.axis("Change in log odds"))
