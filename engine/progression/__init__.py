"""What truly changed between a patient's visits."""

from .rate import with_progression
from .settings import ChangeSettings
from .steps import LOSS_MM, MEASURED, RULE_MM, SIMULATED_ONLY, UNSETTLED, Step, steps_between
from .tables import change

__all__ = [
    "LOSS_MM",
    "MEASURED",
    "RULE_MM",
    "SIMULATED_ONLY",
    "UNSETTLED",
    "ChangeSettings",
    "Step",
    "change",
    "steps_between",
    "with_progression",
]
