"""Judging fits: held-out values, refits, criteria and predictive checks."""

from .candidates import Candidates
from .checks import FEWEST_REPLICATES
from .criteria import criteria_tables
from .ranking import NOTHING_TO_RANK, Comparison, compare, judge
from .suitable import fit_suitable, suitable_families

__all__ = [
    "FEWEST_REPLICATES",
    "NOTHING_TO_RANK",
    "Candidates",
    "Comparison",
    "compare",
    "criteria_tables",
    "fit_suitable",
    "judge",
    "suitable_families",
]
