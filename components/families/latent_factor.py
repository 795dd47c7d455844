"""The latent factor model's weights, and its effects beside those of the whole-mouth regression."""

import numpy as np
import streamlit as st

from engine.clinical import INDEX_LABELS, patient_indices
from engine.exams import counted

from ..charts.arch import arch_chart
from ..charts.forest import forest_plot
from ..charts.influence import (
    excludes_zero,
    heaviest_share,
    opposite_signs,
    site_weight_map,
    weight_chart,
    whole_mouth_table,
)
from ..effects import effect_groups, in_natural_units
from ..text import plain
from ..widgets.charts import heading, show_chart, side_by_side
from ..widgets.fits import Fit


def show_population(fit: Fit) -> None:
    _show_whole_mouth(fit)
    _show_weights(fit)


def show_patient(fit: Fit, row: int) -> None:
    section = st.expander("How much this patient counts in the effects", key="weights", on_change="rerun")
    if not section.open:
        return
    weights = fit.result.columns["influence"].values
    with section:
        st.caption(
            f"This patient counts {weights[row] / weights.mean():.2g} times as much as the average patient. "
            "The chart shares that weight out among the measured sites."
        )
        shown = site_weight_map(fit.result.extras["site_weights"][row])
        show_chart(arch_chart(shown, None, fit.numbering), "site_weights")


def _show_whole_mouth(fit: Fit) -> None:
    effects = next(iter(effect_groups(fit.result.parameters).values()), None)
    regression = fit.result.extras["whole_mouth_effects"]
    if effects is None or np.isnan(regression).any():
        return
    ours, theirs = in_natural_units(effects), in_natural_units(whole_mouth_table(effects, regression))
    heading(
        "Beside the whole-mouth average",
        "The usual analysis regresses each patient's mean on the same factors, and weighs everyone alike.",
    )
    opposite = opposite_signs(ours, theirs)
    clear = opposite & (excludes_zero(ours) | excludes_zero(theirs))
    if clear.any():
        st.warning(
            f"The two point in opposite directions for {plain(', '.join(effects['label'][clear]))}. "
            "This model gives the most weight to patients with even mouths, as the charts below show.",
            icon=":material/swap_horiz:",
        )
    if (unclear := opposite & ~clear).any():
        names = plain(", ".join(effects["label"][unclear]))
        st.caption(f"The signs differ for {names}, but both intervals cross zero, so that may be chance.")
    for table in (ours, theirs):
        table.loc[opposite, "label"] += " (opposite signs)"
    outcome, unit = effects.iloc[0][["outcome", "unit"]]
    axis = f"Difference in {outcome}, " + (unit if unit == "mm" else f"{unit} (regression: share of sites)")
    show_chart(forest_plot({"This model": ours, "Whole-mouth regression": theirs}, axis), "whole_mouth")


def _show_weights(fit: Fit) -> None:
    result = fit.result
    weights, unevenness = result.columns["influence"].values, result.columns["field_sd"]
    tenth = max(round(len(weights) / 10), 1)
    heading(
        "Who counts most",
        "A patient's weight is their say in the effects. An even, precisely measured mouth has more. "
        f"{heaviest_share(weights, tenth):.0%} of all weight lies with {counted(tenth, 'patient')} "
        f"of {len(weights):,}.",
    )
    indices = patient_indices(result.study)
    severity = next(name for name in ("mean_cal", "mean_ppd", "bop_share") if name in indices)
    axes = {INDEX_LABELS[severity]: indices[severity].to_numpy(float), unevenness.label: unevenness.values}
    for index, (column, label) in enumerate(zip(side_by_side("weights"), axes, strict=True)):
        with column:
            show_chart(weight_chart(weights, axes[label], label, result.study.ids), f"weights_{index}")
