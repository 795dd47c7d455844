"""How much of a cohort's variation lies at each scale of the mouth."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Floats

from .forest import forest_plot

_WORDS = {"cal": "attachment loss", "ppd": "pocket depth", "bop": "bleeding", "caries": "caries"}


def scales_chart(variances: Mapping[str, Floats], labels: Sequence[str]) -> go.Figure:
    """From each fitted measure's draws, shape (draws, 1 + scales), in the order of the fit."""
    tables, earlier = {}, ""
    for measure, draws in variances.items():
        shares = 100 * draws / draws.sum(axis=1, keepdims=True)
        lower, upper = np.quantile(shares, (0.025, 0.975), axis=0)
        name = _WORDS[measure].capitalize() + (f", beyond {earlier}" if earlier else "")
        tables[name] = pd.DataFrame(
            {
                "label": ["The patient's whole mouth", *labels],
                "mean": shares.mean(axis=0),
                "lower": lower,
                "upper": upper,
            }
        )
        earlier = _WORDS[measure]
    return forest_plot(tables, "Share of the variation, %")
