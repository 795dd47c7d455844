"""Data sets, requests, runs and results, as they are kept on disk."""

from .datasets import Dataset
from .drafts import Draft
from .fitting import MAX_CHAINS, MAX_DRAWS, MIN_DRAWS, fit
from .home import Store
from .request import Hide, Request
from .result import ESTIMATES, Map, Result, with_robust_intervals
from .run import Run
from .status import Status
from .variants import fit_set, fit_variants, variant_settings

__all__ = [
    "ESTIMATES",
    "MAX_CHAINS",
    "MAX_DRAWS",
    "MIN_DRAWS",
    "Dataset",
    "Draft",
    "Hide",
    "Map",
    "Request",
    "Result",
    "Run",
    "Status",
    "Store",
    "fit",
    "fit_set",
    "fit_variants",
    "variant_settings",
    "with_robust_intervals",
]
