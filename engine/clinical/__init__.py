"""What an exam says with no model: indices, classes, stages, filters and summaries of a cohort."""

from .diagnosis import Diagnosis, diagnose
from .filters import CLASS_COLUMNS, filter_columns, keep_patients
from .grading import Answers, answers_of
from .indices import CDC_AAP_CLASSES, INDEX_LABELS, cdc_aap_class, examined, patient_indices
from .pockets import AttentionSite, attention_sites, first_figures
from .staging import STAGES, stage_index
from .summary import summarise

__all__ = [
    "CDC_AAP_CLASSES",
    "CLASS_COLUMNS",
    "INDEX_LABELS",
    "STAGES",
    "Answers",
    "AttentionSite",
    "Diagnosis",
    "answers_of",
    "attention_sites",
    "cdc_aap_class",
    "diagnose",
    "examined",
    "filter_columns",
    "first_figures",
    "keep_patients",
    "patient_indices",
    "stage_index",
    "summarise",
]
