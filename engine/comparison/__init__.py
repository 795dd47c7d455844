"""Judging fits: held-out values, refits, criteria and predictive checks."""

from .candidates import Candidates
from .checks import FEWEST_REPLICATES
from .criteria import criteria_tables
from .ranking import NOTHING_TO_RANK, Comparison, compare, judge, row_labels
from .suitable import fit_suitable, suitable_families
from .yardstick import listed

__all__ = [
    "FEWEST_REPLICATES",
    "NOTHING_TO_RANK",
    "Candidates",
    "Comparison",
    "compare",
    "criteria_tables",
    "fit_suitable",
    "judge",
    "listed",
    "row_labels",
    "suitable_families",
]
