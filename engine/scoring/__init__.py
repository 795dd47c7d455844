"""Mapping new patients with a saved fit, or with the shipped reference."""

from .new_patients import alone, as_partial_mouth
from .reference import Reference, reference_for, shipped_reference
from .scorer import Scorer, Scores, score

__all__ = [
    "Reference",
    "Scorer",
    "Scores",
    "alone",
    "as_partial_mouth",
    "reference_for",
    "score",
    "shipped_reference",
]
