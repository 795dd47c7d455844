"""The choices of Reich and Bandyopadhyay (2010), and the variants that they compare."""

from typing import Any, Literal, Self

from pydantic import model_validator

from ..common.rounding import ROUNDING_SETTING, Rounding
from ..settings import MeasuresSettings, advanced, setting

Pooling = Literal["per-patient", "pooled"]


class LatentFactorSettings(MeasuresSettings):
    informative_missing: bool = setting(
        True,
        "Learn from missing teeth",
        "Take a missing tooth as a sign of disease in that part of the mouth.",
    )
    spatial: bool = setting(True, "Smooth over neighbours", "Let neighbouring sites inform each other.")
    variances: Pooling = advanced(
        "per-patient",
        "Variances",
        "Whether each patient has their own probing error and unevenness, or all share them.",
    )
    rho: Pooling = advanced(
        "per-patient",
        "Likeness of neighbours (rho)",
        "Whether each patient has their own strength of smoothing, or all share one.",
    )
    reference: Literal["auto", "cal", "ppd", "bop"] = advanced(
        "auto",
        "Reference measurement",
        "The measurement whose scale the effects are on. 'auto' takes the first of CAL, PPD and BOP in use.",
    )
    grid: Literal["1", "2", "3"] = advanced(
        "1",
        "Neighbours",
        "1: along and across teeth and gaps. 2: along each side of the jaw only. "
        "3: as 1, and all sites of a tooth.",
    )
    rounding: Rounding = ROUNDING_SETTING
    site_effects: bool = advanced(
        True,
        "Effects of place",
        "Allow for the kind of tooth, the jaw, and sites between teeth.",
    )
    region: Literal["mouth", "upper-right"] = advanced(
        "mouth", "Region", "The paper's simulation study models one quadrant only."
    )
    missing_unit: Literal["tooth", "site"] = advanced(
        "tooth",
        "What goes missing",
        "'site' takes every unmeasured site of an examined tooth as lost to disease. "
        "It is meant for the paper's simulation study.",
    )
    u: float = advanced(0.1, "Prior shape (u)", "Of the gamma prior on variance parameters.", ge=1e-6, le=100)
    v: float = advanced(0.1, "Prior rate (v)", "Of the gamma prior on variance parameters.", ge=1e-6, le=100)
    w: float = advanced(10.0, "Prior sd (w)", "Of effects, intercepts and loadings.", ge=0.01, le=10_000)

    @model_validator(mode="after")
    def _reference_is_used(self) -> Self:
        if self.reference not in ("auto", *self.responses):
            raise ValueError(f"The reference '{self.reference}' must be one of the chosen measurements")
        return self


_PAPER = {"rho": "pooled"}  # its equation 3 gives each patient a rho, but all its fits have one
_POOLED = {**_PAPER, "variances": "pooled"}
_VARIANTS: dict[str, dict[str, Any]] = {
    "Full model (Model 5)": _PAPER,
    "Shared variances (Model 4)": _POOLED,
    "Missing teeth ignored (Model 3)": {**_PAPER, "informative_missing": False},
    "Shared variances, missing teeth ignored (Model 2)": {**_POOLED, "informative_missing": False},
    "No smoothing": {**_PAPER, "spatial": False},
}
_SENSITIVITY: dict[str, dict[str, Any]] = {
    "As in the paper": {},
    "Reference PPD": {"reference": "ppd"},
    "Reference BOP": {"reference": "bop"},
    "Vaguer variances": {"u": 0.001, "v": 0.001},
    "Vaguer effects": {"w": 1000.0},
    "Grid 2": {"grid": "2"},
    "Grid 3": {"grid": "3"},
}

PRESETS: dict[str, dict[str, Any]] = {"Recommended": _PAPER, **_VARIANTS, "A rho for each patient": {}}

SETS: dict[str, dict[str, dict[str, Any]]] = {
    "The paper's variants": _VARIANTS,
    "The three grids": {
        f"Grid {grid}": {**_PAPER, "grid": grid, "responses": ("cal",), "informative_missing": False}
        for grid in "123"
    },
    "Sensitivity analysis": {name: {**_PAPER, **values} for name, values in _SENSITIVITY.items()},
}
