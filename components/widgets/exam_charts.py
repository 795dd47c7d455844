"""One patient's exam as it was recorded, before any model."""

import streamlit as st

from engine.exams import MEASURES, Periodontal, Study
from engine.mouth import Numbering

from ..charts.arch import arch_chart
from ..charts.mouth_map import MouthMap
from ..charts.odontogram import odontogram
from ..charts.scales import BLEEDING, MILLIMETRES
from ..charts.strip import strip_chart
from .charts import show_chart, side_by_side


def show_exam(study: Study, row: int, numbering: Numbering) -> None:
    """Every chart that the patient in `row` has data for."""
    if study.periodontal is not None and study.periodontal.measures:
        _show_periodontal(study.periodontal, row, numbering)
    if study.caries is not None:
        show_chart(odontogram(study.caries.surfaces[row], study.caries.teeth[row], numbering), "odontogram")


def _show_periodontal(exam: Periodontal, row: int, numbering: Numbering) -> None:
    measure = st.segmented_control(
        "Measurement",
        exam.measures,
        default=exam.measures[0],
        required=True,
        format_func=MEASURES.__getitem__,
    )
    measure = measure or exam.measures[0]
    in_mm = measure != "bop"
    shown = MouthMap(MEASURES[measure], exam.measure(measure)[row], MILLIMETRES if in_mm else BLEEDING)
    left, right = side_by_side("exam", (5, 7))
    with left:
        show_chart(arch_chart(shown, exam.teeth[row], numbering, write_values=in_mm), "arch")
    if depth := next((name for name in (measure, *exam.measures) if name != "bop"), None):
        with right:
            show_chart(strip_chart(exam, row, depth, numbering=numbering), "strip")
