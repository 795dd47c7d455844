"""Choosing what a patient's charts are coloured by."""

from collections.abc import Mapping
from typing import NamedTuple

import streamlit as st

from engine.models import Layer

from ..charts.mouth_map import MouthMap
from ..text import plain
from ..views.layers import explain, fitted_map, measured_map, threshold_map, uncertainty_map
from ..views.patient import Patient
from ..widgets.charts import choose_one

# With a space, which no layer's key has.
_OBSERVED, _UNCERTAINTY, _THRESHOLD = "as observed", "its uncertainty", "its threshold"


class View(NamedTuple):
    shown: MouthMap | None  # None for a caries exam's own findings
    explanation: str
    measure: str | None = None  # which measurement the view is about, if any
    observed: bool = False


def choose_view(patient: Patient) -> View:
    result, layers = patient.result, patient.layers
    in_mm = {key: layer for key, layer in layers.items() if layer.scale == "mm"}
    labels = {_OBSERVED: "Observed", **{key: plain(layer.label) for key, layer in layers.items()}}
    if layers:
        labels[_UNCERTAINTY] = "Uncertainty"
    if in_mm:
        labels[_THRESHOLD] = "Threshold"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = choose_one("Layer", labels, next(iter(layers), _OBSERVED), compact=True)
        if chosen == _OBSERVED or result is None:
            return _observed(patient)
        if chosen == _UNCERTAINTY:
            layer = _choose_layer(in_mm or layers)
            explanation = "How far the true value may lie from the fitted one: its standard deviation."
            return View(uncertainty_map(result, layer, patient.id), explanation, layer.measure)
        if chosen == _THRESHOLD:
            layer = _choose_layer(in_mm)
            mm = choose_one(
                "At least, mm", {mm: str(mm) for mm in result.thresholds}, _usual(result.thresholds)
            )
            explanation = f"The probability that a site reaches {mm} mm once probing error is allowed for."
            return View(threshold_map(result, layer, mm, patient.id), explanation, layer.measure)
    layer = layers[chosen]
    return View(fitted_map(result, layer, patient.id), explain(layer), layer.measure)


def _observed(patient: Patient) -> View:
    exam, explanation = patient.study.periodontal, "The exam as it was recorded."
    if exam is None or patient.exam != "periodontal" or not patient.measures:
        return View(None, explanation, observed=True)
    measure = choose_one("Of", {name: name.upper() for name in patient.measures}, compact=True)
    return View(measured_map(exam, patient.row, measure), explanation, measure, observed=True)


def _choose_layer(layers: Mapping[str, Layer]) -> Layer:
    measures = [layer.measure for layer in layers.values()]
    labels = {
        key: layer.measure.upper()
        if layer.measure and measures.count(layer.measure) == 1
        else plain(layer.label)
        for key, layer in layers.items()
    }
    return layers[choose_one("Of", labels, compact=True) if len(labels) > 1 else next(iter(labels))]


def _usual(thresholds: tuple[int, ...]) -> int:
    return min(thresholds, key=lambda mm: abs(mm - 4))
