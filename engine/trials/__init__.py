"""Trials and re-evaluations, with the patient as the unit. The models are those of `regression`."""

from .analysis import trial
from .arms import arm_choices
from .outcomes import ALL_SITES, KINDS, WHOLE_MOUTH_MM, Kind, read_cuts
from .result import Trial

__all__ = [
    "ALL_SITES",
    "KINDS",
    "WHOLE_MOUTH_MM",
    "Kind",
    "Trial",
    "arm_choices",
    "read_cuts",
    "trial",
]
