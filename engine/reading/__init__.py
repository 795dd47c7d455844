"""From files to exams, and back to a file in the standard layout."""

from .common.limits import FILE_BYTES, MEGABYTE
from .common.mapping import Mapping, Question, QuestionError, Record
from .decoding.nhanes_people import describing_columns
from .layout.roles import FIELDS, ROLES, Role
from .samples import SAMPLE_FOLDER, SAMPLE_HISTORY, TEMPLATE_KINDS, template_bytes
from .sources import Source, source_name
from .understanding import Reading, TableReading, read_study, understand
from .vocabulary.trials import is_arm
from .writing import FORMULA, table_bytes, write_study

__all__ = [
    "FIELDS",
    "FILE_BYTES",
    "FORMULA",
    "MEGABYTE",
    "ROLES",
    "SAMPLE_FOLDER",
    "SAMPLE_HISTORY",
    "TEMPLATE_KINDS",
    "Mapping",
    "Question",
    "QuestionError",
    "Reading",
    "Record",
    "Role",
    "Source",
    "TableReading",
    "describing_columns",
    "is_arm",
    "read_study",
    "source_name",
    "table_bytes",
    "template_bytes",
    "understand",
    "write_study",
]
