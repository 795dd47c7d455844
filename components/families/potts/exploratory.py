"""The paper's Tables 1 to 3 and Figures 2, 3 and 6: how much a survey's areas can say on their own."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Array, Floats, Ints
from engine.clinical import usable_weights
from engine.models.potts import LEVEL_NAMES, OUTCOMES
from engine.store import Result

from ...charts import drawing as draw
from ...text import chart_text
from ...views.fit import Fit
from ...views.sheet import sheet

_SHARES = {1: "Surfaces decayed or filled", 0: "Teeth missing"}
_SPAN, _FEWEST_FOR_A_CURVE, _FEWEST_FOR_A_DENSITY = 2 / 3, 8, 3


def show_area_sizes(fit: Fit) -> None:
    sheet.heading("Sizes of the areas (Table 1)", "Everyone sampled counts, whether examined or not.")
    sheet.table(size_table(np.bincount(fit.result.extras["area"])), "Sizes of the areas")


def size_table(sizes: Ints) -> pd.DataFrame:
    """Areas by their number of people: by tens, or by a round step that gives at most ten classes."""
    steps = (base * 10**power for power in range(1, 9) for base in (1, 2, 5))
    step = next(step for step in steps if np.ptp(sizes // step) < 10)
    first = sizes.min() // step
    counts = enumerate(np.bincount(sizes // step - first), first)
    columns = {f"{max(index * step, 1)} to {(index + 1) * step - 1}": count for index, count in counts}
    return pd.DataFrame(columns, index=pd.Index(["Areas"], name="People"))


def show_disease_by_weight(fit: Fit) -> None:
    extras = fit.result.extras
    sheet.heading(
        "Disease against sampling weight, area by area (Figure 2)",
        "Each line is a LOWESS smooth of one area's exams, with no model, and each dot is a person in the "
        f"chosen area. An area needs {_FEWEST_FOR_A_CURVE} exams for a line. With few people, lines bend by "
        "chance. Anyone whose weight is zero, negative or blank is not drawn.",
    )
    names = extras["area_names"].tolist()
    with sheet.row():
        level = sheet.choose_one("Share of", _SHARES)
        area = sheet.pick("Highlighted area", dict(enumerate(names)), f"potts lowess {fit.run.id}") or 0
    sheet.chart(lowess_chart(extras, level, area), "potts_lowess")


def lowess_chart(extras: Mapping[str, Array], level: int, chosen: int) -> go.Figure:
    weights = extras["weights"]
    affected, assessed = extras["affected"][:, level], extras["assessed"][:, level]
    area = np.where((assessed > 0) & usable_weights(weights), extras["area"], -1)
    points = np.column_stack([weights, np.log((affected + 0.5) / (assessed - affected + 0.5))])
    curves = {index: lowess(*points[area == index].T) for index in range(len(extras["area_names"]))}
    own, colour, name = area == chosen, draw.SERIES[1], chart_text(extras["area_names"][chosen])
    texts = [
        f"<b>{name}</b><br>Weight {weight:,.6g}<br>{_SHARES[level]}: {count} of {places}"
        for weight, count, places in zip(weights[own], affected[own], assessed[own], strict=True)
    ]
    line = draw.lines([curves.pop(chosen)], colour, 3, name=name)
    faint = draw.translucent(draw.GREY, 0.35)
    others = draw.lines(curves.values(), faint, name="Other areas", showlegend=bool(curves))
    return draw.figure(
        [others, draw.dots(points[own], texts, colour, 7, opacity=0.7), line],
        380,
        xaxis=draw.axis("Sampling weight"),
        yaxis=draw.axis(f"{_SHARES[level]}, log odds", zeroline=False),
    )


def lowess(x: Floats, y: Floats) -> Floats:
    """(points, 2): local lines under tricube weights, at observed x in the middle 90%.

    In a gap between observations, or at their ends, a line can swing far beyond any of them.
    """
    if len(x) < _FEWEST_FOR_A_CURVE or not np.ptp(x):
        return np.empty((0, 2))
    grid = np.unique(np.quantile(x, np.linspace(0.05, 0.95, 40), method="nearest"))
    offsets = (x - grid[:, None]) / np.ptp(x)
    reach = np.quantile(np.abs(offsets), _SPAN, axis=1, keepdims=True) + 1e-3
    roots = (1 - np.minimum(np.abs(offsets) / reach, 1) ** 3) ** 1.5
    lines = np.stack([roots, roots * offsets], axis=-1)
    ridge = np.diag([0.0, 1e-9])  # a flat line where all near points have one x
    fitted = np.linalg.solve(lines.mT @ lines + ridge, lines.mT @ (roots * y)[..., None])[:, 0, 0]
    return np.column_stack([grid, fitted])


def show_area_coefficients(fit: Fit) -> None:
    result = fit.result
    sheet.heading(
        "Each area's own coefficients",
        "The model takes a few people with much disease for a trait of their area, so both figures spread "
        "more than areas truly differ. “Areas”, above, allows for that.",
    )
    outcome = sheet.choose_one(
        "Outcome", {key: words.capitalize() for key, words in OUTCOMES.items()}, "decayed"
    )
    level = LEVEL_NAMES[list(OUTCOMES).index(outcome) // 2]
    names, areas = result.extras[f"{level}_coefficients"], result.extras["area_names"]
    own = np.flatnonzero(np.char.startswith(names, f"effect[{outcome},") | (names == f"intercept[{outcome}]"))
    rows = result.parameters.loc[names[own]]
    labels = ["Intercept", *rows["label"].iloc[1:]]
    left, right = sheet.side_by_side("potts_coefficients")
    with left:
        sheet.say("**Fitted together (Figure 6)**")
        sheet.say(
            "A box holds the middle half of the areas' estimates, and a diamond is the population's.",
            "caption",
        )
        means = result.extras[f"area_{level}_mean"][:, own]
        sheet.chart(box_chart(labels, areas.tolist(), means, rows["mean"].to_numpy()), "potts_boxes")
    if "area_statistics" not in result.extras:
        return
    with right:
        sheet.say("**Fitted one by one (Figure 3)**")
        sheet.say(
            "Maximum likelihood on complete cases. In brackets, the areas that could estimate it.", "caption"
        )
        separate = result.extras[f"area_{level}_separate"][:, own]
        if np.isfinite(separate).sum(axis=0).max() < _FEWEST_FOR_A_DENSITY:
            sheet.say(
                f"Fewer than {_FEWEST_FOR_A_DENSITY} areas have enough data to be fitted on their own.",
                "info",
            )
        else:
            sheet.chart(density_chart(labels, separate), "potts_densities")
    if len(labels) > 1:
        _show_statistics(result, outcome, labels[1:])


def _show_statistics(result: Result, outcome: str, labels: Sequence[str]) -> None:
    index = list(OUTCOMES).index(outcome)
    sheet.say(f"**Sufficient statistics: {OUTCOMES[outcome]} (Table {2 + index // 2})**")
    sheet.say(
        "Each examined person's count times their risk factor, centred within the area, summed. Above zero, "
        "those with more of the factor have more of the outcome. Zero usually means that the area has no "
        "such people, or no such finding.",
        "caption",
    )
    columns = (
        labels if len({"Area", *labels}) > len(labels) else [f"{a}. {b}" for a, b in enumerate(labels, 1)]
    )
    values = result.extras["area_statistics"][:, index].round(2) + 0.0
    table = pd.DataFrame(values, pd.Index(result.extras["area_names"], name="Area"), columns)
    sheet.table(table, "Sufficient statistics")


def box_chart(labels: Sequence[str], areas: Sequence[str], means: Floats, population: Floats) -> go.Figure:
    """`means` is (areas, coefficients)."""
    box = {"type": "box", "orientation": "h", "marker": {"color": draw.GREY, "size": 4}, "showlegend": False}
    traces = []
    for place, own in enumerate(means.T):
        texts = [f"{chart_text(area)}: {mean:z.2f}" for area, mean in zip(areas, own, strict=True)]
        traces.append({**box, "x": own, "y0": place, "hoveron": "points", **draw.hover(texts)})
    texts = [
        f"{chart_text(label)}, population: {mean:z.2f}"
        for label, mean in zip(labels, population, strict=True)
    ]
    points = np.column_stack([population, range(len(labels))])
    traces.append(draw.dots(points, texts, draw.SERIES[1], 10, symbol="diamond"))
    xaxis = draw.axis("Log odds", showgrid=True, zeroline=True)
    return draw.figure(traces, _height(labels), xaxis=xaxis, yaxis=draw.rows_axis(labels, 24))


def density_chart(labels: Sequence[str], estimates: Floats) -> go.Figure:
    """A normal kernel density of each column, with Silverman's bandwidth. NaN is left out."""
    traces = []
    for index, (label, column) in enumerate(zip(labels, estimates.T, strict=True)):
        own, curve = column[np.isfinite(column)], np.empty((0, 2))
        if len(own) >= _FEWEST_FOR_A_DENSITY:
            width = max(1.06 * own.std() * len(own) ** -0.2, 1e-3)
            grid = np.linspace(own.min() - 3 * width, own.max() + 3 * width, 200)
            kernels = np.exp(-0.5 * ((grid[:, None] - own) / width) ** 2) / (width * np.sqrt(2 * np.pi))
            curve = np.column_stack([grid, kernels.mean(axis=1)])
        turn, colour = divmod(index, len(draw.SERIES))
        name = f"{chart_text(label)} ({len(own)})"
        line = draw.lines([curve], draw.SERIES[colour], 2, draw.DASHES[turn % 3], name=name)
        traces.append(line | {"hoverinfo": "name", "hoverlabel": {"namelength": -1}})
    yaxis = draw.axis("Density", rangemode="tozero")
    return draw.figure(traces, _height(labels), xaxis=draw.axis("Log odds"), yaxis=yaxis)


def _height(labels: Sequence[str]) -> int:
    return max(300, 90 + 46 * len(labels))
