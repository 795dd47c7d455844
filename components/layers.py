"""A result's layers and an exam's measurements as maps that the charts can colour."""

import numpy as np

from engine.arrays import Floats
from engine.exams.study import MEASURES, Periodontal, ToothState
from engine.models.contract import Layer
from engine.mouth.sites import SITES_PER_TOOTH
from engine.mouth.teeth import PERIODONTAL_TEETH
from engine.runs.result import Result

from .charts import scales
from .charts.mouth_map import MouthMap
from .charts.strip import Curve
from .text import plain

MISFIT_MM = 2
_NO_FORECAST = "It comes from one exam and is not a forecast."
_PATIENT = {"mm": scales.MILLIMETRES, "probability": scales.PROBABILITY, "latent": scales.LATENT}
_COHORT = {**_PATIENT, "mm": scales.MEAN_MILLIMETRES, "latent": scales.diverging(2)}
_UNCERTAINTY = {
    "mm": scales.UNCERTAINTY,
    "probability": scales.sequential(0.4, "{:.2f}"),
    "latent": scales.sequential(2),
}


def measured_map(exam: Periodontal, row: int, measure: str) -> MouthMap:
    scale = scales.BLEEDING if measure == "bop" else scales.MILLIMETRES
    return MouthMap(MEASURES[measure], exam.measure(measure)[row], scale)


def fitted_map(result: Result, layer: Layer, patient: str) -> MouthMap:
    fitted = result.map(layer.key, patient)
    return MouthMap(layer.label, fitted.mean, _PATIENT[layer.scale], (fitted.lower, fitted.upper))


def uncertainty_map(result: Result, layer: Layer, patient: str) -> MouthMap:
    return MouthMap(
        f"{layer.label}: uncertainty (SD)", result.map(layer.key, patient).sd, _UNCERTAINTY[layer.scale]
    )


def threshold_map(result: Result, layer: Layer, mm: int, patient: str) -> MouthMap:
    title = f"Chance that true {(layer.measure or 'value').upper()} is {mm} mm or more"
    return MouthMap(title, result.chance_at_least(layer.key, mm, patient), scales.PROBABILITY)


def cohort_map(result: Result, layer: Layer, exam: str) -> MouthMap:
    """The mean over patients; on sites and surfaces, over those who have the tooth."""
    values = result.map(layer.key).mean
    counts = ~np.isnan(values)
    present = getattr(result.study, exam).teeth == ToothState.PRESENT
    if layer.on == "site":
        counts &= np.repeat(present, SITES_PER_TOOTH, axis=1)
    elif layer.on == "surface":
        counts &= present[:, :, None]
    with np.errstate(invalid="ignore"):
        mean = values.sum(axis=0, where=counts) / counts.sum(axis=0)
    return MouthMap(f"{layer.label}, cohort mean", mean, _COHORT[layer.scale])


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


def teeth_above_fit(measured: Floats, fitted: Floats) -> list[int]:
    """The teeth whose disease a fit understates, by `MISFIT_MM` on average over three sites or more."""
    excess = (measured - fitted).reshape(-1, SITES_PER_TOOTH)
    sites = np.isfinite(excess).sum(axis=1)
    understated = (sites >= 3) & (np.nansum(excess, axis=1) >= MISFIT_MM * sites)
    return sorted(tooth for tooth, found in zip(PERIODONTAL_TEETH, understated, strict=True) if found)
