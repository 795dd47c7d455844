"""What an exam says with no model: indices, classes and summaries of a cohort."""

from .indices import CDC_AAP_CLASSES, INDEX_LABELS, examined, patient_indices
from .summary import summarise

__all__ = ["CDC_AAP_CLASSES", "INDEX_LABELS", "examined", "patient_indices", "summarise"]
