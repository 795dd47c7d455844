"""The latent factor model's figures, and its effects beside those of the whole-mouth regression."""

import numpy as np

from engine.exams import ToothState
from engine.mouth import SITES_PER_TOOTH

from ...charts.forest import forest_plot
from ...charts.rows import rows_chart
from ...charts.strip import Curve
from ...text import plain
from ...views.effects import effect_groups, in_natural_units
from ...views.fit import Fit
from ...views.sheet import sheet
from .weights import show_own_weight, show_reasons_for_weights, show_sds, show_weights

_SHORT_NAMES = {"cal": "CAL, mm", "ppd": "PPD, mm", "bleeding": "Bleeding", "mu": "Disease score"}


def show_population(fit: Fit) -> None:
    _show_whole_mouth(fit)
    show_weights(fit)
    show_reasons_for_weights(fit)
    if fit.settings.variances == "per-patient":
        show_sds(fit)


def show_patient(fit: Fit, row: int) -> None:
    with sheet.folded("What missing teeth add to this patient’s map", "missing_teeth") as opened:
        if opened:
            _show_with_and_without(fit, row)
    with sheet.folded("How much this patient counts in the effects", "weights") as opened:
        if opened:
            show_own_weight(fit, row)


def _show_whole_mouth(fit: Fit) -> None:
    effects = next(iter(effect_groups(fit.result.parameters).values()), None)
    regression = fit.result.extras["whole_mouth_effects"]
    if effects is None or np.isnan(regression).any():
        return
    usual = effects.assign(mean=regression[:, 0], lower=regression[:, 1], upper=regression[:, 2])
    ours, theirs = in_natural_units(effects), in_natural_units(usual)
    sheet.heading(
        "Beside the whole-mouth average",
        "The usual analysis regresses each patient's mean on the same factors, and weighs everyone alike.",
    )
    opposite = ours["mean"] * theirs["mean"] < 0
    excludes_zero = (ours["lower"] * ours["upper"] > 0) | (theirs["lower"] * theirs["upper"] > 0)
    clear = opposite & excludes_zero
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


def _show_with_and_without(fit: Fit, row: int) -> None:
    """The paper's Figure 3: one patient's fit with and without informative missingness."""
    study, learns = fit.result.study, fit.settings.informative_missing
    assert study.periodontal is not None
    sheet.say(
        "Teeth are often lost where disease is worst. A fit that learns from missing teeth therefore expects "
        "worse around a gap than one that ignores them, and much the same elsewhere. Dots are the exam, "
        "where 1 is bleeding. On the disease score, thin lines are the 95% interval.",
        "caption",
    )
    fits = [fit]
    if other := fit.variant(informative_missing=not learns):
        fits.insert(int(learns), other)
        if other.result.warning:
            sheet.say(plain(f"The other fit: {other.result.warning}"), "warning")
    else:
        sheet.say(
            "To compare the two, fit the model again with “Learn from missing teeth” switched "
            f"{'off' if learns else 'on'} and all else the same.",
            "info",
        )
    layers = {key: layer for key, layer in fit.result.layers.items() if layer.on == "site"}
    key = sheet.choose_one("Compare", {key: _SHORT_NAMES[key] for key in layers}, "mu")
    curves = []
    for each in fits:
        fitted = each.result.map(key, study.ids[row])
        name = f"{'Learning from' if each.settings.informative_missing else 'Ignoring'} missing teeth"
        curves.append(Curve(name, fitted.mean, *((fitted.lower, fitted.upper) if key == "mu" else ())))
    measure = layers[key].measure
    observed = study.periodontal.measure(measure)[row] if measure else None
    missing = np.repeat(study.periodontal.teeth[row] == ToothState.MISSING, SITES_PER_TOOTH)
    sheet.chart(rows_chart(curves, observed, missing, _SHORT_NAMES[key], fit.numbering), "with_and_without")
