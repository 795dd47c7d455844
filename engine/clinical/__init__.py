"""What an exam says with no model: indices, classes, stages, filters and summaries of a cohort."""

from .ages import AGE_CUTS, CARIES_CUTS, STANDARDS, Standard
from .by_group import GroupedCohort, group_cohort
from .caries import (
    CUT_OFFS,
    PERMANENT,
    PRIMARY,
    Teeth,
    caries_indices,
    counted_sets,
    shared_findings,
    with_primary_teeth,
)
from .characteristics import Characteristic, usual_covariates
from .cohort_table import Brackets, cohort_table, footnotes, methods_of, written
from .columns import analysis_columns, column_label
from .design import design_columns, design_of, survey_of, usable_weights
from .diagnosis import ANSWER_NAMES, Diagnosis, diagnose
from .filters import class_columns, filter_columns, filter_words, keep_patients, kept_by
from .grading import Answers, answers_of
from .groups import holds_groups
from .indices import INDEX_LABELS, cdc_aap_class, examined, patient_indices
from .pockets import POCKET_MM, attention_sites, first_figures
from .risk import Risk, RiskAxis, assess_risk
from .subsamples import design_for
from .summary import summarise
from .thresholds import Thresholds, has_depths

__all__ = [
    "AGE_CUTS",
    "ANSWER_NAMES",
    "CARIES_CUTS",
    "CUT_OFFS",
    "INDEX_LABELS",
    "PERMANENT",
    "POCKET_MM",
    "PRIMARY",
    "STANDARDS",
    "Answers",
    "Brackets",
    "Characteristic",
    "Diagnosis",
    "GroupedCohort",
    "Risk",
    "RiskAxis",
    "Standard",
    "Teeth",
    "Thresholds",
    "analysis_columns",
    "answers_of",
    "assess_risk",
    "attention_sites",
    "caries_indices",
    "cdc_aap_class",
    "class_columns",
    "cohort_table",
    "column_label",
    "counted_sets",
    "design_columns",
    "design_for",
    "design_of",
    "diagnose",
    "examined",
    "filter_columns",
    "filter_words",
    "first_figures",
    "footnotes",
    "group_cohort",
    "has_depths",
    "holds_groups",
    "keep_patients",
    "kept_by",
    "methods_of",
    "patient_indices",
    "shared_findings",
    "summarise",
    "survey_of",
    "usable_weights",
    "usual_covariates",
    "with_primary_teeth",
    "written",
]
