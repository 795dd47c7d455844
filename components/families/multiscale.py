"""The scales at which the cohort's mouths vary."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Floats
from engine.exams import WORDS

from ..charts.forest import forest_plot
from ..views.fit import Fit
from ..views.sheet import sheet

_WORDS = WORDS | {"caries": "caries"}


def show_population(fit: Fit) -> None:
    extras, table = fit.result.extras.items(), fit.result.parameters
    variances = {key.removeprefix("variance_"): draws for key, draws in extras if key.startswith("variance_")}
    labels = dict.fromkeys(table["label"][table.index.str.startswith("scale_sd")])
    finest = [] if "A single site" in labels else ["A single place"]
    sheet.figure(
        _scales_chart(variances, [*labels, *finest]),
        "scales",
        "At which scales mouths vary",
        "What the risk factors and the average mouth leave unexplained, from the widest scale to the "
        "finest. The more that lies at the top, the more one place says about the rest. The finest scales "
        "include the examiner's error.",
    )


def _scales_chart(variances: Mapping[str, Floats], labels: Sequence[str]) -> go.Figure:
    """From each fitted measure's draws, shape (draws, 1 + scales), in the order of the fit."""
    tables, earlier = {}, ""
    for measure, draws in variances.items():
        shares = 100 * draws / draws.sum(axis=1, keepdims=True)
        lower, upper = np.quantile(shares, (0.025, 0.975), axis=0)
        name = _WORDS[measure].capitalize() + (f", beyond {earlier}" if earlier else "")
        estimates = {"mean": shares.mean(axis=0), "lower": lower, "upper": upper}
        tables[name] = pd.DataFrame({"label": ["The patient's whole mouth", *labels], **estimates})
        earlier = _WORDS[measure]
    return forest_plot(tables, "Share of the variation, %")
