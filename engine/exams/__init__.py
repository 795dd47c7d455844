"""The data model: patients, their visits and exams, the survey design, notes, and editing an exam."""

from .dentition import Dentition, dentition_of, with_primary_rows
from .editing.charts import last_readings, starting_chart, with_chart
from .editing.fields import NUMBERS
from .editing.periodontal import ROWS, exam_data
from .editing.teeth import has_exam
from .editing.visits import NEW_VISIT
from .findings import ERUPTED, MEASURES, WORDS, Caries, Charting, Periodontal, SurfaceState, ToothState
from .labels import Label, code_of
from .notes import Note
from .study import Study, Survey, Visit, age_column, children, exam_of
from .table import Occasion
from .timeline import ENDS, at_visit, chosen_labels, visit_names, visit_words, visits_of, which_visit

__all__ = [
    "ENDS",
    "ERUPTED",
    "MEASURES",
    "NEW_VISIT",
    "NUMBERS",
    "ROWS",
    "WORDS",
    "Caries",
    "Charting",
    "Dentition",
    "Label",
    "Note",
    "Occasion",
    "Periodontal",
    "Study",
    "SurfaceState",
    "Survey",
    "ToothState",
    "Visit",
    "age_column",
    "at_visit",
    "children",
    "chosen_labels",
    "code_of",
    "dentition_of",
    "exam_data",
    "exam_of",
    "has_exam",
    "last_readings",
    "starting_chart",
    "visit_names",
    "visit_words",
    "visits_of",
    "which_visit",
    "with_chart",
    "with_primary_rows",
]
