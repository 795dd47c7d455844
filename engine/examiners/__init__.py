"""Agreement between and within examiners, from repeated readings of the same mouths."""

from .analysis import agreement
from .columns import NEEDED, VISIT, telling_columns
from .comparisons import MEASURE_NAMES, Comparison
from .result import Agreement

__all__ = ["MEASURE_NAMES", "NEEDED", "VISIT", "Agreement", "Comparison", "agreement", "telling_columns"]
