"""What a finished run adds to its parameters and layers: patients' columns, and arrays for the figures."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ..common.sandwich import overconfidence
from ..contract import Findings, PatientColumn, Tracked
from .area_rates import draw_area_rates
from .data import Data
from .exploratory import explore
from .likelihood import level_likelihoods, mean_by_area, natural_parameters, sum_by_area
from .parameters import LEVEL_NAMES, area_sd_name, coefficient_parameters
from .regressions import plan_regressions
from .sandwich import widening
from .settings import PottsSettings
from .unassessed import SETTLING, fill_unassessed

_INTERVAL = (0.025, 0.975)
_AREA_DRAWS = 100
_CURVE_POINTS = 60


def conclude(
    data: Data, settings: PottsSettings, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]
) -> Findings:
    def total(layer: str) -> Floats:
        return np.nansum(tracked[layer].mean.reshape(len(data.area), -1), axis=1)

    columns = {
        f"expected_{key}": PatientColumn(f"Expected {counted}", f"The sum of the {summed}.", total(layer))
        for key, layer, counted, summed in (
            ("decayed", "decayed", "decayed surfaces", "surfaces' chances of decay"),
            ("filled", "filled", "filled surfaces", "surfaces' chances of a filling"),
            ("missing", "tooth_loss", "missing teeth", "teeth's chances of being absent"),
        )
    }
    extras = _covariates(data, tracked) | _weight_curve(data)
    names = [[each.name for each in level] for level in coefficient_parameters(data)]
    for level, own in zip(LEVEL_NAMES, names, strict=True):
        extras[f"{level}_coefficients"] = np.array(own, dtype=str)
    values = [
        tracked[f"area_{level}"].mean if data.is_survey else np.array([[draws[name].mean() for name in own]])
        for level, own in zip(LEVEL_NAMES, names, strict=True)
    ]
    rng, seen, pooled = np.random.default_rng(0), data.examined, len(data.area_names) == 1
    mouths, covariates = data.mouths.copy(), extras["covariates"]
    natural = [natural_parameters(own[data.area], covariates, data.spline) for own in values]
    fill_unassessed(mouths, data.hidden, natural, SETTLING, rng)  # one draw of what partial exams skipped
    likelihoods = level_likelihoods(mouths.take(seen), covariates[seen], data.spline[seen], data.area[seen])
    widths: dict[str, float] = {}
    for likelihood, means, own in zip(likelihoods, values, names, strict=True):
        sd = None if pooled else np.array([draws[area_sd_name(name)].mean() for name in own])
        widths |= zip(own, widening(likelihood, means, sd, settings.prior_sd), strict=True)
    extras["widening"] = np.array(list(widths.values()))
    if data.is_survey:
        extras |= _areas(data, tracked) | _nonresponse(data, settings, tracked)
        extras |= explore(data, values) | _exams(data)
    if not pooled:
        lost = total("tooth_loss_disease")
        inferred = np.column_stack([lost, total("tooth_loss") - lost, total("decayed"), total("filled")])
        extras |= _robust_rates(data, np.where(seen[:, None], mouths.counts(), inferred.clip(min=0)), rng)
    notes = overconfidence(width for name, width in widths.items() if name.startswith("effect["))
    return Findings(columns, extras=extras, notes=notes, widening=widths)


def _robust_rates(data: Data, counts: Floats, rng: Generator) -> dict[str, Array]:
    """`area_rates_robust` is like `area_rates`; `cohort_rates` is what an area is compared with."""
    rates = np.stack([draw_area_rates(own, data.area, data.examined, rng) for own in counts.T], axis=-1)
    return {
        "area_rates_robust": np.stack([rates.mean(axis=0), *np.quantile(rates, _INTERVAL, axis=0)]),
        "cohort_rates": counts.mean(axis=0),
    }


def _exams(data: Data) -> dict[str, Array]:
    """Each person's weight, and their affected and assessed places: (people, teeth or surfaces)."""
    counts, (teeth, surfaces) = data.mouths.counts(), data.hidden
    assessed = (~teeth).sum(axis=1), ((data.mouths.surfaces >= 0) & ~surfaces).sum(axis=(1, 2))
    return {
        "weights": data.weights,
        "affected": counts[:, ::2] + counts[:, 1::2],
        "assessed": np.column_stack(assessed),
    }


def _covariates(data: Data, tracked: Mapping[str, Tracked]) -> dict[str, Array]:
    terms = data.design.terms
    completed = tracked["covariates"].mean if "covariates" in tracked else data.design.matrix
    return {
        "covariates": completed,
        "spline": data.spline,
        "examined": data.examined,
        "term_columns": np.array([term.column for term in terms], dtype=str),
        "term_categories": np.array([term.category or "" for term in terms], dtype=str),
        "term_centres": np.array([term.centre for term in terms]),
        "term_scales": np.array([term.scale for term in terms]),
    }


def _weight_curve(data: Data) -> dict[str, Array]:
    knots = data.weight_spline.knots
    if not len(knots):
        return {}
    weights = np.geomspace(1 / knots[-1], 1 / knots[0], _CURVE_POINTS)
    return {"curve_weights": weights, "curve_basis": data.weight_spline.basis(weights)}


def _areas(data: Data, tracked: Mapping[str, Tracked]) -> dict[str, Array]:
    """`area_raw` and `area_rates` count each outcome per person; the latter is (mean, lower, upper)."""
    areas, complete = len(data.area_names), data.complete
    examined = np.bincount(data.area, complete, areas)
    with np.errstate(invalid="ignore"):
        raw = sum_by_area(data.mouths.counts() * complete[:, None], data.area, areas) / examined[:, None]
    extras = {
        "area": data.area,
        "area_names": np.array(data.area_names, dtype=str),
        "area_examined": examined,
        "area_raw": raw,
        "area_rates": _with_interval(tracked["area_rates"]),
    }
    for name in LEVEL_NAMES:
        own = tracked[f"area_{name}"]
        draws = own.draws if len(own.draws) else own.mean[None]
        extras[f"area_{name}_mean"] = own.mean
        extras[f"area_{name}_draws"] = draws[np.linspace(0, len(draws) - 1, _AREA_DRAWS).astype(int)]
    return extras


def _nonresponse(data: Data, settings: PottsSettings, tracked: Mapping[str, Tracked]) -> dict[str, Array]:
    """Shares of each area's people, (areas, kinds), for each kind of nonresponse that is modelled."""
    subjects = [model.subject for model in plan_regressions(data, settings) if model.kind == "selection"]
    if not subjects:
        return {}
    lacking = np.column_stack([np.isnan(data.design.matrix), ~data.examined])[:, subjects]
    labels = [*(f"Left blank: {term.label}" for term in data.design.terms), "Missed the exam"]
    return {
        "nonresponse_labels": np.array([labels[subject] for subject in subjects], dtype=str),
        "nonresponse_raw": mean_by_area(lacking.astype(float), data.area),
        "nonresponse_rates": _with_interval(tracked["nonresponse_rates"]),
    }


def _with_interval(tracked: Tracked) -> Floats:
    return np.stack([tracked.mean, *np.quantile(tracked.draws, _INTERVAL, axis=0)])
