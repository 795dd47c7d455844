"""Who and what counts most in the effects, and the patients' variances that decide it."""

import numpy as np

from engine.clinical import INDEX_LABELS, patient_indices
from engine.exams import MEASURES
from engine.models.latent_factor import full_mouth_weights
from engine.words import counted

from ...charts import variances
from ...charts.arch import arch_chart
from ...views.fit import Fit
from ...views.sheet import sheet

_PAPERS_RHOS, _PAPERS_RATIOS = (0.1, 0.99), np.array([0.2, 5])


def show_weights(fit: Fit) -> None:
    result = fit.result
    weights, unevenness = result.columns["influence"].values, result.columns["field_sd"]
    tenth = max(round(len(weights) / 10), 1)
    share = np.sort(weights)[-tenth:].sum() / weights.sum()
    sheet.heading(
        "Who counts most",
        "A patient's weight is their say in the effects. An even, precisely measured mouth has more. "
        f"{share:.0%} of all weight lies with {counted(tenth, 'patient')} of {len(weights):,}.",
    )
    indices = patient_indices(result.study)
    severity = next(name for name in ("mean_cal", "mean_ppd", "bop_share") if name in indices)
    axes = {INDEX_LABELS[severity]: indices[severity].to_numpy(float), unevenness.label: unevenness.values}
    names = sheet.patient_names(result.study.ids)
    for index, (column, label) in enumerate(zip(sheet.side_by_side("weights"), axes, strict=True)):
        with column:
            sheet.chart(variances.weight_chart(weights, axes[label], label, names), f"weights_{index}")


def show_own_weight(fit: Fit, row: int) -> None:
    weights = fit.result.columns["influence"].values
    sheet.say(
        f"This patient counts {weights[row] / weights.mean():.2g} times as much as the average patient. "
        "The chart shares that weight out among the measured sites.",
        "caption",
    )
    shown = variances.site_weight_map(fit.result.extras["site_weights"][row])
    sheet.chart(arch_chart(shown, None, fit.numbering), "site_weights")


def show_reasons_for_weights(fit: Fit) -> None:
    """The paper's Figure 2: its four cases, and this cohort among them."""
    result, columns = fit.result, fit.result.columns
    taus, noise = columns["field_sd"].values, columns.get(f"noise_sd_{_reference(fit)}")
    ratios = (taus / (noise.values if noise else 1)) ** 2  # a probit's noise has variance 1
    rho = float(np.median(columns["rho"].values)) if "rho" in columns else 0.0
    left, right = sheet.side_by_side("reasons")
    with left:
        own = full_mouth_weights(fit.settings, rho, np.median(ratios, keepdims=True))[1][0]
        others = {
            (strength, ratio): weights
            for strength in _PAPERS_RHOS
            for ratio, weights in zip(
                _PAPERS_RATIOS, full_mouth_weights(fit.settings, strength, _PAPERS_RATIOS)[1], strict=True
            )
        }
        sheet.figure(
            variances.site_weight_chart(own, others, fit.numbering),
            "weights_of_sites",
            "Which sites count most",
            "In a full mouth, a site with more neighbours has more say in the effects. Thin lines show "
            "other mouths: ρ is how alike neighbours are, and δ how far real unevenness outweighs "
            "probing error.",
        )
    with right:
        grid = np.geomspace(min(ratios.min(), 0.2), max(ratios.max(), 5), 40)
        curves = {
            (strength, tau): full_mouth_weights(fit.settings, strength, grid)[0] / tau**2
            for strength in (rho, _PAPERS_RHOS[0])
            for tau in np.quantile(taus, (0.1, 0.9))
        }
        patients = np.column_stack([ratios, columns["influence"].values])
        sheet.figure(
            variances.patient_weight_chart(grid, curves, patients, sheet.patient_names(result.study.ids)),
            "weights_of_patients",
            "Why a patient counts more",
            "Weight rises with precise probing (δ), and falls with uneven disease (τ) and with neighbours "
            "that repeat each other (ρ). Lines are full mouths, with the τ of an even patient of "
            "yours (solid) and of an uneven one (dashed). Patients with fewer teeth lie lower.",
        )


def show_sds(fit: Fit) -> None:
    """The paper's Figure 4, a and b. A run that kept no quartiles shows means."""
    result, extras = fit.result, fit.result.extras
    field, names = result.columns["field_sd"], sheet.patient_names(result.study.ids)
    middle, intervals = field.values, {}
    if "field_sd_interval" in extras:
        intervals["95% interval"] = extras["field_sd_interval"]
    if "field_sd_quartiles" in extras:
        middle = extras["field_sd_quartiles"][:, 1]
        intervals["50% interval"] = extras["field_sd_quartiles"][:, ::2]
    noises = [
        key for name in (_reference(fit), "cal", "ppd") if (key := f"noise_sd_{name}") in result.columns
    ]
    left, right = sheet.side_by_side("spreads")
    if noises:
        noise = result.columns[noises[0]]
        sds = extras.get(noises[0], noise.values)
        with left:
            sheet.figure(
                variances.sd_chart(sds, middle, (noise.label, field.label), names),
                "spreads",
                "Unevenness and probing error",
                "Each dot is a patient. Higher up, disease differs more from site to site. Further right, "
                "readings scatter more around the fitted map. Patients near the lower left count most.",
            )
    with right if noises else left:
        sheet.figure(
            variances.ranked_intervals(middle, intervals, field.label, names),
            "unevenness",
            "Do patients truly differ in unevenness?",
            "Each column is a patient. If the intervals on the left do not overlap those on the right, the "
            "differences are real, and one variance for everyone would not do.",
        )


def _reference(fit: Fit) -> str:
    """The response that has no loading. The settings may say "auto"."""
    names = fit.result.parameters.index
    return next(
        name for name in MEASURES if f"intercept[{name}]" in names and f"loading[{name}]" not in names
    )
