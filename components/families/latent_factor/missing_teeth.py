"""One patient's fit with and without informative missingness."""

import numpy as np

from engine.exams import ToothState
from engine.mouth import SITES_PER_TOOTH

from ...charts.rows import rows_chart
from ...charts.strip import Curve
from ...fit import Fit
from ...sheet import sheet
from ...text import plain

_SHORT_NAMES = {"cal": "CAL, mm", "ppd": "PPD, mm", "bleeding": "Bleeding", "mu": "Disease score"}


def show_with_and_without(fit: Fit, row: int) -> None:
    """The paper's Figure 3."""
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
