"""From exam files to a validated `Study`."""

from .decoding.nhanes_people import describing_columns
from .labels import Label, code_of
from .layout.roles import FIELDS, ROLES, Role
from .limits import FILE_BYTES, MEGABYTE
from .mapping import Mapping, Question, QuestionError, counted
from .reading import Reading, TableReading, read_study, understand
from .samples import SAMPLE_FOLDER, SAMPLE_HISTORY, TEMPLATE_KINDS, template_bytes
from .study import (
    MEASURES,
    Caries,
    Charting,
    History,
    Periodontal,
    Study,
    SurfaceState,
    ToothState,
    Visit,
    Visits,
)
from .tables.sources import Source, source_name
from .timeline import DAYS_A_YEAR, ONLY_VISIT, chosen_labels, visits_of, which_visit, with_visits
from .writing import FORMULA, table_bytes, write_study

__all__ = [
    "DAYS_A_YEAR",
    "FIELDS",
    "FILE_BYTES",
    "FORMULA",
    "MEASURES",
    "MEGABYTE",
    "ONLY_VISIT",
    "ROLES",
    "SAMPLE_FOLDER",
    "SAMPLE_HISTORY",
    "TEMPLATE_KINDS",
    "Caries",
    "Charting",
    "History",
    "Label",
    "Mapping",
    "Periodontal",
    "Question",
    "QuestionError",
    "Reading",
    "Role",
    "Source",
    "Study",
    "SurfaceState",
    "TableReading",
    "ToothState",
    "Visit",
    "Visits",
    "chosen_labels",
    "code_of",
    "counted",
    "describing_columns",
    "read_study",
    "source_name",
    "table_bytes",
    "template_bytes",
    "understand",
    "visits_of",
    "which_visit",
    "with_visits",
    "write_study",
]
