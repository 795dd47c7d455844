"""Each model's power in a simulation study."""

import pandas as pd
import plotly.graph_objects as go
from scipy.stats import binomtest

from ..text import chart_text
from . import drawing as draw


def power_chart(table: pd.DataFrame) -> go.Figure:
    """From rows with `model`, `power` and `datasets`. The intervals are Wilson's."""
    power, counts = table["power"].to_numpy(), table["datasets"].astype(int)
    intervals = [
        binomtest(round(share * count), count).proportion_ci(method="wilson")
        for share, count in zip(power, counts, strict=True)
    ]
    lower, upper = pd.DataFrame(intervals, columns=["low", "high"]).to_numpy().T
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": power,
        "y": [
            f"{chart_text(model)}: <b>{share:.0%}</b> "
            for model, share in zip(table["model"], power, strict=True)
        ],
        "marker": {"color": draw.translucent(draw.SERIES[0], 0.55)},
        "error_x": {"array": upper - power, "arrayminus": power - lower, "color": draw.GREY, "width": 4},
        "hovertext": [f"From {low:.0%} to {high:.0%}" for low, high in zip(lower, upper, strict=True)],
        "hoverinfo": "text",
    }
    shares = {
        "range": (0, 1.01),
        "tickformat": ".0%",
        "dtick": 0.2,
        "showgrid": True,
        "title": {"text": "Power"},
    }
    return draw.figure(
        [bars],
        100 + 44 * len(table),
        xaxis={**shares, "fixedrange": True},
        yaxis={"autorange": "reversed", "fixedrange": True, "tickfont": {"size": 13}},
    )
