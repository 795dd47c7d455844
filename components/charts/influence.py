"""How much each patient, and each site, counts in the latent factor model's effects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.mouth import SITES

from ..text import chart_text
from . import drawing as draw
from .mouth_map import MouthMap
from .scales import sequential

_SITE_WEIGHTS = sequential(2, "{:z.2f} × the average site")
_TICKS = (0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


def whole_mouth_table(effects: pd.DataFrame, whole_mouth: Floats) -> pd.DataFrame:
    """`effects` with the regression's estimate and interval in place of the model's."""
    return effects.assign(mean=whole_mouth[:, 0], lower=whole_mouth[:, 1], upper=whole_mouth[:, 2])


def opposite_signs(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    return ours["mean"] * theirs["mean"] < 0


def excludes_zero(table: pd.DataFrame) -> pd.Series:
    return table["lower"] * table["upper"] > 0


def heaviest_share(weights: Floats, patients: int) -> float:
    """The share of all weight that the heaviest patients hold."""
    return float(np.sort(weights)[-patients:].sum() / weights.sum())


def weight_chart(weights: Floats, against: Floats, axis_title: str, names: Sequence[str]) -> go.Figure:
    """Each patient's weight, as a multiple of the average, against one of their own figures.

    `names` are ready for a chart.
    """
    relative = weights / weights.mean()
    texts = [
        f"<b>{name}</b><br>Weight: {weight:.2g} × the average<br>{chart_text(axis_title)}: {value:z.2f}"
        for name, weight, value in zip(names, relative, against, strict=True)
    ]
    dots = draw.hover_points(
        np.column_stack([against, relative]), texts, opacity=0.6, size=7, color=draw.SERIES[0]
    )
    ends = np.array([(np.nanmin(against), 1), (np.nanmax(against), 1)])
    return draw.figure(
        [draw.lines([ends], draw.GREY, dash="dot"), dots],
        340,
        xaxis={"title": {"text": chart_text(axis_title)}, "fixedrange": True, "zeroline": False},
        yaxis={
            "title": {"text": "Weight (1 = the average patient)"},
            "type": "log",
            "tickvals": _TICKS,
            "fixedrange": True,
        },
    )


def site_weight_map(weights: Floats) -> MouthMap:
    """A fit of one quadrant has weights for the first sites only."""
    values = np.pad(weights.astype(float), (0, len(SITES) - len(weights)), constant_values=np.nan)
    return MouthMap("Weight of the site", values, _SITE_WEIGHTS)
