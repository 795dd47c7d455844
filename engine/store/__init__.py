"""Data sets, requests, runs and results, as they are kept on disk."""

from .categories import as_categories, labelled_categories
from .datasets import Dataset
from .drafts import Draft, count_drafts, new_patients_drafts
from .effects import in_natural_units
from .fitting import MAX_CHAINS, MAX_DRAWS, MIN_DRAWS, fit
from .home import Store
from .ignored_design import design_words
from .probing import MeasuredErrors, adopt_errors, forget_errors, measured_errors, measured_settings
from .request import Hide, Request
from .result import ESTIMATES, Map, Result, with_robust_intervals
from .run import Run
from .status import Status
from .variants import fit_again, fit_set, fit_variants, variant_settings

__all__ = [
    "ESTIMATES",
    "MAX_CHAINS",
    "MAX_DRAWS",
    "MIN_DRAWS",
    "Dataset",
    "Draft",
    "Hide",
    "Map",
    "MeasuredErrors",
    "Request",
    "Result",
    "Run",
    "Status",
    "Store",
    "adopt_errors",
    "as_categories",
    "count_drafts",
    "design_words",
    "fit",
    "fit_again",
    "fit_set",
    "fit_variants",
    "forget_errors",
    "in_natural_units",
    "labelled_categories",
    "measured_errors",
    "measured_settings",
    "new_patients_drafts",
    "variant_settings",
    "with_robust_intervals",
]
