"""What a finished run adds to its parameters and layers: patients' columns, and arrays for the figures."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array, Floats
from ..contract import Column, Findings, Tracked
from .data import Data
from .likelihood import sum_by_area
from .parameters import LEVEL_NAMES, coefficient_parameters
from .regressions import Regression

_INTERVAL = (0.025, 0.975)
_AREA_DRAWS = 100
_CURVE_POINTS = 60


def conclude(data: Data, models: Sequence[Regression], tracked: Mapping[str, Tracked]) -> Findings:
    def total(layer: str) -> Floats:
        return np.asarray(np.nansum(tracked[layer].mean.reshape(len(data.area), -1), axis=1))

    columns = {
        "expected_decayed": Column(
            "Expected decayed surfaces", "The sum of the surfaces' chances of decay.", total("decayed")
        ),
        "expected_filled": Column(
            "Expected filled surfaces", "The sum of the surfaces' chances of a filling.", total("filled")
        ),
        "expected_missing": Column(
            "Expected missing teeth", "The sum of the teeth's chances of being absent.", total("tooth_loss")
        ),
    }
    extras = _covariates(data, tracked) | _weight_curve(data)
    for name, own in zip(LEVEL_NAMES, coefficient_parameters(data), strict=True):
        extras[f"{name}_coefficients"] = np.array([each.name for each in own], dtype=str)
    if data.is_survey:
        extras |= _areas(data, tracked) | _nonresponse(data, models, tracked)
    return Findings(columns, extras=extras)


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
    counts = [
        (states == state).reshape(len(states), -1).sum(axis=1) for states in data.mouths for state in (1, 2)
    ]
    examined = np.bincount(data.area, complete, areas)
    with np.errstate(invalid="ignore"):
        raw = sum_by_area(np.column_stack(counts) * complete[:, None], data.area, areas) / examined[:, None]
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


def _nonresponse(
    data: Data, models: Sequence[Regression], tracked: Mapping[str, Tracked]
) -> dict[str, Array]:
    """Shares of each area's people, (areas, kinds), for each kind of nonresponse that is modelled."""
    subjects = [model.subject for model in models if model.kind == "selection"]
    if not subjects:
        return {}
    lacking = np.column_stack([np.isnan(data.design.matrix), ~data.examined])[:, subjects]
    labels = [*(f"Left blank: {term.label}" for term in data.design.terms), "Missed the exam"]
    sizes = np.bincount(data.area)
    return {
        "nonresponse_labels": np.array([labels[subject] for subject in subjects], dtype=str),
        "nonresponse_raw": sum_by_area(lacking.astype(float), data.area, len(sizes)) / sizes[:, None],
        "nonresponse_rates": _with_interval(tracked["nonresponse_rates"]),
    }


def _with_interval(tracked: Tracked) -> Floats:
    return np.stack([tracked.mean, *np.quantile(tracked.draws, _INTERVAL, axis=0)])
