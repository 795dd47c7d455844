"""What truly changed between a patient's visits."""

from .steps import (
    LOSS_MM,
    MEASURED,
    RULE_MM,
    SHIFT_CAUTION,
    SIMULATED_ONLY,
    Step,
    steps_between,
    with_progression,
)
from .tables import change

__all__ = [
    "LOSS_MM",
    "MEASURED",
    "RULE_MM",
    "SHIFT_CAUTION",
    "SIMULATED_ONLY",
    "Step",
    "change",
    "steps_between",
    "with_progression",
]
