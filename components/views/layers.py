"""A result's layers and an exam's measurements as maps that the charts can colour."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.exams import MEASURES, Periodontal, ToothState, exam_of
from engine.models import Layer
from engine.mouth import SITES_PER_TOOTH, Numbering, site_label
from engine.store import Result

from ..charts import scales
from ..charts.mouth_map import MouthMap
from ..charts.strip import MISFIT_MM, Curve
from ..text import plain

_NAMED = 4  # sites in a warning, for each measure
_NO_FORECAST = "It comes from one exam and is not a forecast."
_PATIENT = {"mm": scales.MILLIMETRES, "probability": scales.PROBABILITY, "latent": scales.LATENT}
_COHORT = {**_PATIENT, "mm": scales.MEAN_MILLIMETRES, "latent": scales.diverging(2)}
_UNCERTAINTY = {
    "mm": scales.UNCERTAINTY,
    "probability": scales.sequential(0.4),
    "latent": scales.sequential(2),
}


def measured_map(exam: Periodontal, row: int, measure: str) -> MouthMap:
    scale = scales.BLEEDING if measure == "bop" else scales.MILLIMETRES
    return MouthMap(MEASURES[measure], exam.measure(measure)[row], scale)


def fitted_map(result: Result, layer: Layer, patient: str) -> MouthMap:
    fitted = result.map(layer.key, patient)
    return MouthMap(
        layer.label, fitted.mean, _scale(layer, fitted.mean, _PATIENT), (fitted.lower, fitted.upper)
    )


def live_map(mouth: Mapping[str, Any]) -> MouthMap:
    """From `Status.mouth`."""
    layer, values = Layer(**mouth["layer"]), np.array(mouth["values"], dtype=float)
    return MouthMap(layer.label, values, _scale(layer, values, _PATIENT))


def uncertainty_map(result: Result, layer: Layer, patient: str) -> MouthMap:
    sd = result.map(layer.key, patient).sd
    scale = _scale(layer, sd, _UNCERTAINTY, scales.CARIES_UNCERTAINTY)
    return MouthMap(f"{layer.label}: uncertainty (SD)", sd, scale)


def threshold_map(result: Result, layer: Layer, mm: int, patient: str) -> MouthMap:
    title = f"Chance that true {(layer.measure or 'value').upper()} is {mm} mm or more"
    return MouthMap(title, result.chance_at_least(layer.key, mm, patient), scales.PROBABILITY)


def cohort_map(result: Result, layer: Layer, exam: str) -> MouthMap:
    """The patients' mean, weighted as the fit is; on sites and surfaces, over those who have the tooth."""
    values = result.map(layer.key).mean
    counts = ~np.isnan(values)
    present = exam_of(result.study, exam).teeth == ToothState.PRESENT
    if layer.on == "site":
        counts &= np.repeat(present, SITES_PER_TOOTH, axis=1)
    elif layer.on == "surface":
        counts &= present[:, : values.shape[1], None]
    weights = counts if result.weights is None else (counts.T * result.weights).T
    with np.errstate(invalid="ignore"):
        mean = (weights * values).sum(axis=0, where=counts) / weights.sum(axis=0)
    return MouthMap(f"{layer.label}, cohort mean", mean, _scale(layer, mean, _COHORT))


def _scale(
    layer: Layer, values: Floats, usual: dict[str, scales.Scale], caries: scales.Scale = scales.CARIES
) -> scales.Scale:
    """Only a caries exam has 32 or 52 teeth, and its probabilities have colours of their own."""
    return caries if layer.scale == "probability" and len(values) in (32, 52) else usual[layer.scale]


def explain(layer: Layer) -> str:
    """The layer's line of help. A risk for a tooth or a surface is never left to pass for a forecast."""
    is_risk = layer.scale == "probability" and layer.on != "site"
    return plain(f"{layer.help} {_NO_FORECAST}" if is_risk and "forecast" not in layer.help else layer.help)


def fit_of(result: Result, measure: str) -> Layer | None:
    """The layer in mm that is the fit of this measure, if the run has one."""
    on_sites = (each for each in result.layers.values() if each.on == "site" and each.scale == "mm")
    return next((layer for layer in on_sites if layer.measure == measure), None)


def fitted_curve(result: Result, measure: str, patient: str, name: str | None = None) -> Curve | None:
    """For the strip chart; None if the run did not fit this measure or this patient."""
    layer = fit_of(result, measure)
    if layer is None or patient not in result.study.ids:
        return None
    fitted = result.map(layer.key, patient)
    return Curve(name or f"{layer.label}, 95% band", fitted.mean, fitted.lower, fitted.upper)


def readings_above_fit(result: Result, exam: Periodontal, row: int) -> dict[str, Floats]:
    """By measure, a patient's readings that the fit understates, and NaN elsewhere; empty if none."""
    found = {}
    for measure in ("cal", "ppd"):
        readings, curve = exam.measure(measure)[row], fitted_curve(result, measure, result.study.ids[row])
        if curve and (above := curve.understates(readings)).any():
            found[measure] = np.where(above, readings, np.nan)
    return found


def misfit_warning(above_fit: dict[str, Floats], numbering: Numbering) -> str:
    """Names the sites of `readings_above_fit`, deepest first; empty if there are none."""
    parts = []
    for measure, readings in above_fit.items():
        sites = sorted(np.flatnonzero(~np.isnan(readings)), key=lambda site: -readings[site])
        named = ", ".join(f"{site_label(site, numbering)} ({readings[site]:g} mm)" for site in sites[:_NAMED])
        more = f" and {len(sites) - _NAMED} more" if len(sites) > _NAMED else ""
        parts.append(f"{measure.upper()} at {named}{more}")
    if not parts:
        return ""
    return (
        f"Measured {MISFIT_MM} mm or more above the fit: {'; '.join(parts)}. "
        "The model takes that for error, but it may be real: go by the measurements."
    )
