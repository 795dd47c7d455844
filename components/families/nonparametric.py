"""The nonparametric model's shapes, covariances, reach, and effects on tooth loss and by region."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.mouth import TOOTH_TYPES

from ..charts import variation
from ..charts.arch import arch_chart
from ..charts.forest import forest_plot
from ..charts.scales import diverging, sequential
from ..text import plain
from ..views.fit import Fit
from ..views.sheet import sheet

_VIEWS = {
    "measured": "Measured CAL",
    "true": "True CAL",
    "field": "Site-to-site part",
    "correlation": "Correlation",
}


def show_population(fit: Fit) -> None:
    _show_regions(fit)
    _show_both_outcomes(fit)
    _show_shapes(fit)
    _show_reach_and_links(fit)
    _show_covariance(fit)


def _named(fit: Fit, name: str) -> pd.DataFrame:
    """The parameters `name[x]`, indexed by x."""
    table = fit.result.parameters
    rows = table[table.index.str.startswith(f"{name}[")]
    return rows.rename(index=lambda full: full[len(name) + 1 : -1])


def _show_regions(fit: Fit) -> None:
    if _named(fit, "interaction").empty:
        return
    effects = _named(fit, "effect")
    sheet.heading(
        "Effects by region of the mouth",
        "The difference in attachment loss that goes with a risk factor, site by site. Purple is more loss. "
        "Point at a site for its interval: where that includes zero, the colour may be chance.",
    )
    for term in sheet.each_of(
        "Risk factor", {term: plain(words) for term, words in effects["contrast"].items()}
    ):
        factor = effects.loc[term, "contrast_factor"]
        shown = variation.regional_effect(fit.result.draws, term, factor, "Difference in CAL")
        sheet.chart(arch_chart(shown, None, fit.numbering), "regions")


def _show_both_outcomes(fit: Fit) -> None:
    on_loss = _named(fit, "missing_effect")
    if on_loss.empty:
        return
    sheet.heading(
        "Attachment loss beside tooth loss",
        "Per standard deviation of each factor. The effect on tooth loss is what remains once attachment "
        "loss is allowed for. A factor can seem to spare the gums because its worst teeth are already gone.",
    )
    on_cal = _named(fit, "effect")
    left, right = sheet.side_by_side("outcomes")
    with left:
        sheet.chart(forest_plot(on_cal, f"{on_cal['outcome'].iloc[0].capitalize()}, mm"), "on_cal")
    with right:
        sheet.chart(forest_plot(on_loss, "Tendency to lose teeth, probit"), "on_loss")


def _show_shapes(fit: Fit) -> None:
    extras = fit.result.extras
    if "site_density" not in extras:
        return
    sheet.heading(
        "The shape of the variation",
        "How common each departure from the average is. A tall peak with a long tail to the right means "
        "that most are alike and a few are far worse, which a bell curve of the same spread cannot describe.",
    )
    for kind, title in {"patient": "Between patients", "site": "From site to site"}.items():
        names = variation.TYPE_NAMES if len(extras[f"{kind}_sd"]) > 1 else ("All teeth",)
        sheet.say(f"**{title}**")
        grid, density, sd = (extras[f"{kind}_{part}"] for part in ("grid", "density", "sd"))
        sheet.chart(variation.density_chart(grid, density, sd, names), f"{kind}_shapes")


def _show_reach_and_links(fit: Fit) -> None:
    draws, links = fit.result.draws, _named(fit, "missing_link")
    names = ("All teeth",) if fit.settings.stationary else variation.TYPE_NAMES
    bandwidths = {name: draws[f"bandwidth[{kind}]"] for name, kind in zip(names, TOOTH_TYPES, strict=False)}
    left, right = sheet.side_by_side("reach")
    with left:
        sheet.heading("How far a defect reaches", "How much of a deep site's excess shows at its neighbours.")
        sheet.chart(variation.reach_chart(bandwidths), "reach")
    if not links.empty:
        with right:
            sheet.figure(
                forest_plot(links, "Tendency to be missing, probit per mm of CAL"),
                "links",
                "Do missing teeth go with disease?",
                "Above zero, teeth are more often missing where attachment loss is, or would be, greater. "
                "Below zero, they are missing more often where it is less.",
            )


def _show_covariance(fit: Fit) -> None:
    extras = fit.result.extras
    sheet.heading(
        "Which sites go together",
        "Each square pairs two sites, and is darker the more they rise and fall together across patients. "
        "The closer the model's picture of measured CAL is to the data's, the better it fits. "
        "The data lack the teeth that were lost, so some difference is to be expected.",
    )
    data = extras["observed_covariance"]
    rows = {row: row for row in variation.ROWS if np.isfinite(variation.row_of(data, row)).any()}
    if not rows:
        sheet.say("Too few patients share a measured site for this chart.", "caption")
        return
    row, view = sheet.choose_one("Row of sites", rows), sheet.choose_one("The model's", _VIEWS)
    whole = extras["true_covariance" if view == "correlation" else f"{view}_covariance"]
    observed, model = variation.row_of(data, row), variation.row_of(np.broadcast_to(whole, data.shape), row)
    scale, title = sequential(variation.round_up(float(np.nanquantile(observed, 0.99)))), "Covariance, mm²"
    if view == "correlation":
        observed, model = variation.correlation(observed), variation.correlation(model)
        scale, title = replace(diverging(1), whole=True), "Correlation"
        sheet.say("The model's is the correlation of true CAL. Probing error weakens the data's.", "caption")
    charts = {"observed": ("In the data", observed), "model": ("In the model", model)}
    for column, (key, (label, matrix)) in zip(sheet.side_by_side("covariance"), charts.items(), strict=True):
        with column:
            sheet.say(f"**{label}**")
            sheet.chart(
                variation.covariance_chart(matrix, row, scale, title, fit.numbering), f"{key}_covariance"
            )
