"""The latent factor model's figures, and its effects beside those of the whole-mouth regression."""

import numpy as np

from ...charts.forest import forest_plot
from ...charts.influence import excludes_zero, opposite_signs, whole_mouth_table
from ...effects import effect_groups, in_natural_units
from ...fit import Fit
from ...sheet import sheet
from ...text import plain
from .missing_teeth import show_with_and_without
from .weights import show_own_weight, show_reasons_for_weights, show_spreads, show_weights


def show_population(fit: Fit) -> None:
    _show_whole_mouth(fit)
    show_weights(fit)
    show_reasons_for_weights(fit)
    if fit.settings.variances == "per-patient":
        show_spreads(fit)


def show_patient(fit: Fit, row: int) -> None:
    with sheet.folded("What missing teeth add to this patient’s map", "missing_teeth") as opened:
        if opened:
            show_with_and_without(fit, row)
    with sheet.folded("How much this patient counts in the effects", "weights") as opened:
        if opened:
            show_own_weight(fit, row)


def _show_whole_mouth(fit: Fit) -> None:
    effects = next(iter(effect_groups(fit.result.parameters).values()), None)
    regression = fit.result.extras["whole_mouth_effects"]
    if effects is None or np.isnan(regression).any():
        return
    ours, theirs = in_natural_units(effects), in_natural_units(whole_mouth_table(effects, regression))
    sheet.heading(
        "Beside the whole-mouth average",
        "The usual analysis regresses each patient's mean on the same factors, and weighs everyone alike.",
    )
    opposite = opposite_signs(ours, theirs)
    clear = opposite & (excludes_zero(ours) | excludes_zero(theirs))
    if clear.any():
        sheet.say(
            f"The two point in opposite directions for {plain(', '.join(effects['label'][clear]))}. "
            "This model gives the most weight to patients with even mouths, as the charts below show.",
            "warning",
        )
    if (unclear := opposite & ~clear).any():
        names = plain(", ".join(effects["label"][unclear]))
        sheet.say(
            f"The signs differ for {names}, but both intervals cross zero, so that may be chance.", "caption"
        )
    for table in (ours, theirs):
        table.loc[opposite, "label"] += " (opposite signs)"
    outcome, unit = effects.iloc[0][["outcome", "unit"]]
    axis = f"Difference in {outcome}, " + (unit if unit == "mm" else f"{unit} (regression: share of sites)")
    sheet.chart(forest_plot({"This model": ours, "Whole-mouth regression": theirs}, axis), "whole_mouth")
