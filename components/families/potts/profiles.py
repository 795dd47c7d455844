"""The mouth that the model expects of a chosen kind of person, in a chosen area."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import streamlit as st

from engine.arrays import Floats
from engine.models.potts import typical_mouth

from ...charts import scales
from ...charts.mouth_map import MouthMap
from ...charts.odontogram import odontogram_map
from ...text import plain
from ...widgets.charts import choose_one, heading, show_chart
from ...widgets.fits import Fit

_SCALE = scales.Scale(0, 0.2, 21, scales.PROBABILITY.palette, (0, 0.05, 0.1, 0.15, 0.2), "{:.1%}", "{:.0%}")
_AS_SAMPLED, _WIDTH = "As in the sample", 200
_TOTALS = {"decayed": "Decayed surfaces", "filled": "Filled surfaces", "tooth_loss": "Missing teeth"}


def show_typical_mouth(fit: Fit) -> None:
    result = fit.result
    heading(
        "A typical mouth",
        "What the model expects before an exam, averaged over the people in the sample who are most like "
        "those you describe. It knows a tooth only by its surfaces and neighbours, so the map is more even "
        "than real mouths are.",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        area, profile = _choose_area(fit), _choose_profile(fit)
    if area is not None:
        st.caption("One area's map follows its own few people closely. “Areas”, below, allows for chance.")
    layers = _typical_mouth(str(fit.run.folder), area, profile, fit)
    with st.container(horizontal=True):
        for key, label in _TOTALS.items():
            st.metric(label, f"{np.nansum(layers[key]):.1f}", width=_WIDTH)
    key = choose_one("Typical map", {key: plain(layer.label) for key, layer in result.layers.items()})
    scale = _SCALE if np.nanmax(layers[key]) <= _SCALE.high else scales.PROBABILITY
    shown = MouthMap(result.layers[key].label, layers[key], scale)
    show_chart(odontogram_map(shown, None, fit.numbering), "potts_typical")


def _choose_area(fit: Fit) -> int | None:
    names = fit.result.extras.get("area_names", ())
    if len(names) < 2:
        return None
    return st.selectbox(
        "Area",
        [None, *range(len(names))],
        format_func=lambda index: "All areas" if index is None else str(names[index]),
        placeholder="All areas",
        key=f"potts area {fit.run.id}",
        width=_WIDTH,
    )


def _choose_profile(fit: Fit) -> dict[str, float | str]:
    study = fit.result.study
    profile: dict[str, float | str] = {}
    for name in fit.run.request.covariates:
        column, label = study.patient_columns()[name].dropna(), plain(study.labels.get(name, name))
        key = f"potts profile {fit.run.id} {name}"
        if pd.api.types.is_numeric_dtype(column) and column.nunique() > 2:
            low, high = float(column.min()), float(column.max())
            value = st.number_input(label, low, high, None, placeholder=_AS_SAMPLED, key=key, width=_WIDTH)
        else:
            options = sorted(column.unique().tolist())
            value = st.selectbox(
                label, options, None, _written, placeholder=_AS_SAMPLED, key=key, width=_WIDTH
            )
        if value is not None:
            profile[name] = value
    return profile


def _written(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


@st.cache_data(max_entries=64, show_spinner="Drawing mouths from the model")
def _typical_mouth(
    folder: str, area: int | None, profile: Mapping[str, float | str], _fit: Fit
) -> dict[str, Floats]:
    return typical_mouth(_fit.result.draws, _fit.result.extras, profile, area)
