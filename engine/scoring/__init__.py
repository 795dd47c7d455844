"""Mapping new patients with a saved fit."""

from .new_patients import alone, as_partial_mouth
from .scorer import Scorer, Scores, score

__all__ = ["Scorer", "Scores", "alone", "as_partial_mouth", "score"]
