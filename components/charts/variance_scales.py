"""How much of a cohort's variation lies at each scale of the mouth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.models.multiscale import SCALES, WORDS

from .forest import forest_plot

_LABELS = ["The patient's whole mouth", *(scale.label for scale in SCALES.values())]


def scales_chart(variances: Mapping[str, Floats]) -> go.Figure:
    """From each fitted measure's draws, shape (draws, 1 + scales), in the order of the fit."""
    tables, earlier = {}, ""
    for measure, draws in variances.items():
        shares = 100 * draws / draws.sum(axis=1, keepdims=True)
        lower, upper = np.quantile(shares, (0.025, 0.975), axis=0)
        name = WORDS[measure].capitalize() + (f", beyond {earlier}" if earlier else "")
        tables[name] = pd.DataFrame(
            {"label": _LABELS, "mean": shares.mean(axis=0), "lower": lower, "upper": upper}
        )
        earlier = WORDS[measure]
    return forest_plot(tables, "Share of the variation, %")
