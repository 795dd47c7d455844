"""One patient's exam as it was recorded, before any model."""

import numpy as np

from engine.exams import Study, dentition_of
from engine.mouth import Numbering

from ..charts.odontogram import odontogram
from ..charts.periodontal_chart import chart_data
from .charts import show_chart
from .periodontal_chart import show_periodontal_chart


def show_exam(study: Study, row: int, numbering: Numbering) -> None:
    """Every chart that the patient in `row` has data for."""
    if study.periodontal is not None and study.periodontal.teeth[row].any():
        show_periodontal_chart(chart_data(study, row, numbering), "exam")
    if mouths := dentition_of(study.take(np.array([row]))):
        show_chart(odontogram(mouths, 0, numbering), "odontogram")
