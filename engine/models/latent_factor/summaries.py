"""DIC, the influence weights of the paper's section 3, and the whole-mouth regression for contrast."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg, stats

from ...arrays import Floats
from ..common.sandwich import overconfidence, sandwich_ratio
from ..contract import Criterion, Findings, PatientColumn, Tracked
from .data import Data, Prepared
from .outcomes import deviance, predictors
from .parameters import WORDS, latent_unit


def conclude(prepared: Prepared, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
    """The extras are `site_weights` (patients, sites), `response_weights` (patients, responses in use),
    `field_sd_interval` (patients, 2), `field_sd_quartiles` (patients, 3), the medians `noise_sd_cal` and
    `noise_sd_ppd` (patients,), and `whole_mouth_effects` (effects, 3): estimate, lower and upper.
    """
    data = prepared.data
    names = (*data.responses, "missing")
    intercepts = np.array([np.mean(draws.get(f"intercept[{name}]", 0.0)) for name in names])
    loadings = np.array([np.mean(draws.get(f"loading[{name}]", 1.0)) for name in names])
    noise, tau, rho = (tracked[name].mean for name in ("noise_variance", "field_sd", "rho"))
    lines = predictors(data, intercepts, loadings, tracked["mu"].mean[:, : len(data.adjacency)])
    mean_deviance = tracked["deviance"].mean
    effective = mean_deviance - deviance(data, lines, noise)
    all_noise = np.column_stack([noise, np.ones((data.patients, len(data.responses) - data.continuous))])
    field_variance = tau**2 + tracked["field_sd"].sd ** 2
    weights, site_weights = influence(data, field_variance, rho, all_noise[:, data.reference])
    whole_mouth = whole_mouth_effects(data)
    effects = [f"effect[{term.name}]" for term in prepared.design.terms]
    effect_draws = np.reshape([draws[name] for name in effects], (len(effects), draws["field_sd"].size))
    widths = widening(data, effect_draws, tracked["pull"].mean)
    columns = {
        "influence": PatientColumn(
            "Weight in the effects", "How much this patient counts. Even mouths count the most.", weights
        ),
        "field_sd": PatientColumn(
            f"Unevenness of disease ({latent_unit(data)})",
            "How much disease varies between sites (tau).",
            tau,
        ),
        **{
            f"noise_sd_{name}": PatientColumn(
                f"Probing error of {WORDS[name]} (mm)",
                "How far measurements scatter around the fitted map.",
                np.sqrt(noise[:, row]),
            )
            for row, name in enumerate(data.responses[: data.continuous])
        },
        "dic": PatientColumn(
            "Share of DIC", "This patient's part of DIC. Lower is better.", mean_deviance + effective
        ),
    }
    if data.settings.spatial:
        columns["rho"] = PatientColumn(
            "Likeness of neighbours", "From 0, unrelated, to 1, very smooth (rho).", rho
        )
    extras: dict[str, Floats] = {
        "site_weights": site_weights.astype(np.float32),
        "response_weights": loadings[:-1] / all_noise,
        "whole_mouth_effects": whole_mouth,
    }
    if len(tracked["field_sd"].draws):
        extras["field_sd_interval"] = np.quantile(tracked["field_sd"].draws, (0.025, 0.975), axis=0).T
        extras["field_sd_quartiles"] = np.quantile(tracked["field_sd"].draws, (0.25, 0.5, 0.75), axis=0).T
    if len(noises := tracked["noise_variance"].draws):
        medians = np.sqrt(np.median(noises, axis=0)).T
        extras |= {f"noise_sd_{name}": own for name, own in zip(data.responses, medians, strict=False)}
    criteria = _criteria(data, float(mean_deviance.sum()), float(effective.sum()))
    notes = overconfidence(widths) + _disagreements(prepared, effect_draws, whole_mouth)
    return Findings(columns, criteria, extras, notes, dict(zip(effects, widths, strict=True)))


def widening(data: Data, effects: Floats, pulls: Floats) -> Floats:
    """The `sandwich_ratio` of (effects, draws) `effects`, with pull_i x_i as each patient's score.

    The model has no intercept of a patient's own, so real patients lie further from their covariates'
    mean than it expects.
    """
    centred = effects - effects.mean(axis=1, keepdims=True)
    return sandwich_ratio(centred @ centred.T / effects.shape[1], pulls[:, None] * data.covariates)


def influence(
    data: Data, field_variance: Floats, rho: Floats, noise_variance: Floats
) -> tuple[Floats, Floats]:
    """Each patient's weight w (equation 7) and site weights k (equation 8, scaled to average 1).

    As in the paper they use the reference response alone, but here only its measured sites count.
    """
    degrees, neighbours = data.graph.degrees, data.graph.neighbours
    measured = ~np.isnan(data.values[:, data.reference])
    site_weights = np.empty(measured.shape)
    for row, (ratio, strength) in enumerate(zip(field_variance / noise_variance, rho, strict=True)):
        band = -strength * neighbours.T
        band[0] = degrees + ratio * measured[row]
        site_weights[row] = measured[row] * linalg.solveh_banded(band, (1 - strength) * degrees, lower=True)
    totals = site_weights.sum(axis=1)
    with np.errstate(invalid="ignore"):
        shares = site_weights * (measured.sum(axis=1) / totals)[:, None]
    return totals / noise_variance, np.where(measured, shares, np.nan)


def whole_mouth_effects(data: Data) -> Floats:
    """Least squares of each patient's mean reference response on the covariates, with 95% intervals."""
    used = data.counts[:, data.reference] > 0
    means = np.nanmean(data.values[used, data.reference], axis=1)
    design = np.column_stack([np.ones(len(means)), data.covariates[used]])
    spare, inverse = len(means) - design.shape[1], np.linalg.pinv(design)
    if spare < 1:
        return np.full((data.covariates.shape[1], 3), np.nan)
    estimates = inverse @ means
    variance = np.sum((means - design @ estimates) ** 2) / spare
    reach = stats.t.ppf(0.975, spare) * np.sqrt(variance * (inverse**2).sum(axis=1))
    return np.column_stack([estimates, estimates - reach, estimates + reach])[1:]


def _disagreements(prepared: Prepared, effects: Floats, whole_mouth: Floats) -> list[str]:
    """A note if an effect's signs differ, and its posterior interval or the regression's leaves out zero."""
    labels = []
    for term, ours, (estimate, lower, upper) in zip(prepared.design.terms, effects, whole_mouth, strict=True):
        clear = lower * upper > 0 or np.prod(np.quantile(ours, (0.025, 0.975))) > 0
        if clear and estimate * ours.mean() < 0:
            labels.append(term.label)
    if not labels:
        return []
    return [
        f"A regression of the whole-mouth mean gives the opposite sign for {', '.join(labels)}. This model "
        "gives the most weight to patients with even mouths, and that regression weighs everyone alike."
    ]


def _criteria(data: Data, mean_deviance: float, effective: float) -> dict[str, Criterion]:
    scope = ", ".join("missing teeth" if name == "missing" else name.upper() for name in data.outcomes)
    scope += ", as ranges" * (data.settings.rounding == "censored")
    scope += ", lost site by site" * (data.settings.missing_unit == "site")
    scope += ", one quadrant" * (data.settings.region != "mouth")
    return {
        "dic": Criterion(
            "DIC", "Misfit plus a penalty for flexibility. Lower is better.", mean_deviance + effective, scope
        ),
        "p_d": Criterion(
            "pD", "The effective number of parameters: how flexible the fit is.", effective, scope
        ),
    }
