"""Mapping new patients with a saved fit, or with the shipped reference."""

from .classes import SYSTEMS
from .new_patients import alone, as_partial_mouth
from .reference import age_column, ages_of, shipped_reference
from .scorer import Scorer, Scores, score

__all__ = [
    "SYSTEMS",
    "Scorer",
    "Scores",
    "age_column",
    "ages_of",
    "alone",
    "as_partial_mouth",
    "score",
    "shipped_reference",
]
