"""Charts that judge fits: predictive checks, and how many patients each fit predicts best."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from engine.models import Check

from ..text import chart_text
from . import drawing as draw

_PANEL_GAP = 0.025
_OBSERVED = draw.translucent(draw.GREY, 0.4)


def check_chart(checks: Mapping[str, Check | None]) -> go.Figure:
    """One check under several named fits: grey bars for the data, and each fit's replicates beside them.

    Every fit has a bar of its own, since fits may differ in their patients. None keeps a fit's colour unused.
    """
    drawn = {name: check for name, check in checks.items() if check is not None}
    first = next(iter(drawn.values()))
    pattern = "{:.1%}" if first.quantity.startswith("Share") else "{:z.2f}"
    width, panels = 0.8 / len(drawn), len(first.panels)
    traces, axes = [draw.legend_key("Observed", "square", _OBSERVED, draw.CLEAR)], {}
    for panel, title in enumerate(first.panels):
        domain = (panel / panels + _PANEL_GAP * (panel > 0), (panel + 1) / panels)
        words = ", ".join(filter(None, [title, first.axis]))
        axes[f"xaxis{panel + 1}"] = draw.places_axis(first.labels, words, domain=domain, anchor="y")
        for place, (name, check) in enumerate(drawn.items()):
            x = np.arange(len(check.labels)) + (place - (len(drawn) - 1) / 2) * width
            colour = draw.SERIES[list(checks).index(name) % len(draw.SERIES)]
            traces += _panel(check, panel, x, width, chart_text(name), colour, pattern)
    yaxis = draw.axis(first.quantity, tickformat=".0%" if "%" in pattern else None)
    return draw.figure(traces, 320, barmode="overlay", showlegend=True, yaxis=yaxis, **axes)


def wins_chart(counts: Mapping[str, int]) -> go.Figure:
    names, texts = list(map(chart_text, counts)), [f"{count:,}" for count in counts.values()]
    bars = draw.bars(
        list(counts.values()), names, draw.SERIES[0], orientation="h", text=texts, hoverinfo="skip"
    )
    xaxis = draw.axis("Patients whose hidden values it predicts best")
    return draw.figure([bars], 110 + 40 * len(counts), xaxis=xaxis, yaxis={"autorange": "reversed"})


def _panel(
    check: Check, panel: int, x: np.ndarray, width: float, name: str, colour: str, pattern: str
) -> list[draw.Trace]:
    assert check.values is not None
    observed, mean, lower, upper = check.values[:, panel]
    text = f"Observed: <b>{pattern}</b><br>{{}}: {pattern} (95% range {pattern} to {pattern})"
    texts = [text.format(row[0], name, *row[1:]) for row in check.values[:, panel].T]
    shared = {"xaxis": f"x{panel + 1}", **draw.hover(texts)}
    dots = draw.marks(np.column_stack([x, mean]), name, colour, 6)
    dots["error_y"] = draw.error_bars(mean, lower, upper, colour, width=3, thickness=1.6)
    return [
        draw.bars(x, observed, _OBSERVED, width=width, showlegend=False, **shared),
        dots | shared | {"legendgroup": name, "showlegend": panel == 0},
    ]
