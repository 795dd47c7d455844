"""The model families and the contract they meet."""

from .common.covariates import MAX_CATEGORIES, build_design
from .contract import Check, Family, Layer
from .designs import MAX_SIMULATED, simulate
from .registry import MODEL_NAMES, all_families, family_named
from .settings import PROBING_ERROR_LIMITS, Settings

__all__ = [
    "MAX_CATEGORIES",
    "MAX_SIMULATED",
    "MODEL_NAMES",
    "PROBING_ERROR_LIMITS",
    "Check",
    "Family",
    "Layer",
    "Settings",
    "all_families",
    "build_design",
    "family_named",
    "simulate",
]
