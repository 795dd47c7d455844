"""What an exam says with no model: indices, classes, stages, filters and summaries of a cohort."""

from .by_group import GroupedCohort, group_cohort
from .characteristics import Characteristic, usual_covariates
from .cohort_table import Spread, cohort_table, footnotes, written
from .design import design_columns, design_of
from .diagnosis import ANSWER_NAMES, Diagnosis, diagnose
from .filters import class_columns, filter_columns, filter_words, keep_patients
from .grading import Answers, answers_of
from .groups import holds_groups
from .indices import CDC_AAP_CLASSES, INDEX_LABELS, cdc_aap_class, examined, patient_indices
from .pockets import POCKET_MM, AttentionSite, attention_sites, first_figures
from .staging import STAGES, stage_index
from .summary import summarise

__all__ = [
    "ANSWER_NAMES",
    "CDC_AAP_CLASSES",
    "INDEX_LABELS",
    "POCKET_MM",
    "STAGES",
    "Answers",
    "AttentionSite",
    "Characteristic",
    "Diagnosis",
    "GroupedCohort",
    "Spread",
    "answers_of",
    "attention_sites",
    "cdc_aap_class",
    "class_columns",
    "cohort_table",
    "design_columns",
    "design_of",
    "diagnose",
    "examined",
    "filter_columns",
    "filter_words",
    "first_figures",
    "footnotes",
    "group_cohort",
    "holds_groups",
    "keep_patients",
    "patient_indices",
    "stage_index",
    "summarise",
    "usual_covariates",
    "written",
]
