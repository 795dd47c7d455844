"""One patient under two fits: side by side, as a difference, and overlaid on the strip chart."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from engine.comparison import Candidates
from engine.exams import Dentition, Periodontal, dentition_of
from engine.models import Layer
from engine.mouth import Numbering
from engine.store import Result
from engine.words import counted

from ..charts import scales
from ..charts.arch import arch_chart
from ..charts.mouth_map import MouthMap
from ..charts.odontogram import odontogram, odontogram_map
from ..charts.strip import strip_chart
from ..text import plain
from ..views.layers import explain, fitted_curve, fitted_map
from ..widgets.address import address, remember
from ..widgets.charts import choose_numbering, choose_one, show_chart, side_by_side

_DIFFERENCES = {
    "mm": scales.diverging(3, "mm"),
    "probability": scales.diverging(0.2),
    "latent": scales.diverging(1),
}
_MOST_BANDS = 2  # more would hide each other


def show_patient(candidates: Candidates) -> None:
    mapped = {candidates.labels[key]: result for key, result in candidates.results.items() if result.layers}
    if len(mapped) < 2:
        st.info("Charts can be compared only between two fits that draw maps.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pair = {label: mapped[label] for label in _choose_pair(list(mapped))}
        patient = _choose_patient(*pair.values())
        layers, alike = _choose_layers(pair)
        numbering = choose_numbering()
    if patient is None:
        st.info("These two fits have no patient in common.")
        return
    study, row = candidates.study, candidates.study.ids.index(patient)
    exam = dentition_of(study) if candidates.exam == "caries" else study.periodontal
    assert exam is not None
    maps = {label: fitted_map(pair[label], layer, patient) for label, layer in layers.items()}
    first = next(iter(layers.values()))
    if alike:
        (a, one), (b, other) = maps.items()
        # One of the two may lack primary teeth.
        difference = other.values[: len(one.values)] - one.values[: len(other.values)]
        gaps, scale = np.nan_to_num(np.abs(difference)), _DIFFERENCES[first.scale]
        beyond = ""
        if count := int((gaps > scale.high).sum()):
            most = scale.pattern.format(gaps.max()).strip("+ ")
            beyond = f"They differ by up to {most}, which is beyond the colours at {counted(count, 'place')}."
        st.caption(f"{explain(first)} Both fits are on one colour scale. {beyond}")
        maps[f"{b} less {a}: purple where {b} is higher"] = MouthMap(f"{b} less {a}", difference, scale)
    else:
        st.caption("These models map different things, so there is no map of their difference.")

    def chart(shown: MouthMap) -> go.Figure:
        return (odontogram_map if isinstance(exam, Dentition) else arch_chart)(
            shown, exam.teeth[row], numbering
        )

    places = [
        *side_by_side("fits"),
        *side_by_side("difference", (5, 7) if candidates.exam != "caries" else (1, 1)),
    ]
    for index, (title, shown) in enumerate(maps.items()):
        with places[index]:
            st.markdown(f"**{title}**")
            show_chart(chart(shown), f"map_{index}")
    with places[len(maps)]:
        if isinstance(exam, Dentition):
            st.markdown("**As recorded**")
            show_chart(odontogram(exam, row, numbering), "odontogram")
        elif (strip := _overlay(exam, row, patient, first, mapped, numbering)) is not None:
            st.markdown("**Every fit over the measurements**")
            show_chart(strip, "strip")


def _choose_pair(labels: list[str]) -> tuple[str, str]:
    if len(labels) == 2:
        return labels[0], labels[1]
    first = st.selectbox("Compare", labels, width=110)
    return first, st.selectbox("With", [label for label in labels if label != first], width=110)


def _choose_patient(first: Result, second: Result) -> str | None:
    in_second = set(second.study.ids)
    ids = [patient for patient in first.study.ids if patient in in_second]
    if not ids:
        return None
    patient = st.session_state["patient"] = address().patient if address().patient in ids else ids[0]
    st.selectbox(
        "Patient",
        ids,
        key="patient",
        width=200,
        on_change=lambda: remember(patient=st.session_state["patient"]),
    )
    return patient


def _choose_layers(pair: dict[str, Result]) -> tuple[dict[str, Layer], bool]:
    """A layer of each fit, and whether the two are of the same thing."""
    first, second = ({_subject(layer): layer for layer in result.layers.values()} for result in pair.values())
    if shared := {subject: plain(layer.label) for subject, layer in first.items() if subject in second}:
        subject = choose_one("Layer", shared)
        return dict(zip(pair, (first[subject], second[subject]), strict=True)), True
    layers = {}
    for label, result in pair.items():
        key = choose_one(f"Layer of {label}", {key: plain(each.label) for key, each in result.layers.items()})
        layers[label] = result.layers[key]
    return layers, False


def _subject(layer: Layer) -> str:
    return f"{layer.measure or layer.key} {layer.on} {layer.scale}"


def _overlay(
    exam: Periodontal, row: int, patient: str, layer: Layer, fits: dict[str, Result], numbering: Numbering
) -> go.Figure | None:
    """Of the layer's own measure, or else the first in mm that has been fitted."""
    for measure in filter(None, (layer.measure, "cal", "ppd")):
        found = (fitted_curve(result, measure, patient, label) for label, result in fits.items())
        if curves := [curve for curve in found if curve is not None]:
            if len(curves) > _MOST_BANDS:
                curves = [replace(curve, lower=None, upper=None) for curve in curves]
            return strip_chart(exam, row, measure, curves, numbering)
    return None
