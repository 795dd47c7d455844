"""What a user can choose."""

from typing import Any, Literal

from pydantic import field_validator

from ..common.rounding import ROUNDING_SETTING, Rounding
from ..settings import Settings, advanced, setting


class TwoNeighbourSettings(Settings):
    response: Literal["auto", "cal", "ppd"] = setting(
        "auto",
        "Measurement",
        "What to smooth: attachment loss ('cal') or pocket depth ('ppd'). 'auto' takes attachment loss "
        "if the data have it.",
    )
    grid: Literal["1NR", "A", "B", "C", "D", "none"] = setting(
        "A",
        "Neighbour grid",
        "Which neighbouring sites are smoothed by the same amount. 1NR: all alike. A: along the arch, "
        "against across it. B: along a tooth, against between teeth. C: facing sites of adjacent teeth, "
        "against the rest. D: on one tooth, against on different teeth. 'none' smooths nothing.",
    )
    site_effects: Literal["auto", "on", "off"] = advanced(
        "auto",
        "Typical pattern of the mouth",
        "Allow for what all patients share: a level for each kind of tooth, and for mid-tooth sites. "
        "'auto' is off for a single patient and on otherwise.",
    )
    prior: Literal["uniform", "log-gamma", "uniform-sd", "inverse-gamma", "besag-higdon", "hierarchical"] = (
        advanced(
            "uniform",
            "Prior on smoothing",
            "What is assumed of each patient's probing error and smoothing before seeing the exam. "
            "'hierarchical' learns what is usual from the other patients; the rest are vague in different "
            "ways. The choice can move a patient's map, and hardly moves the typical pattern.",
        )
    )
    rounding: Rounding = ROUNDING_SETTING
    bound: float = advanced(
        10.0,
        "Range of the uniform prior",
        "Under the prior 'uniform', log precision and log smoothing lie within plus or minus this.",
        ge=1,
        le=15,
    )
    gamma_shape: float = advanced(
        0.01, "Shape of gamma priors", "For every gamma in the chosen prior.", ge=0.001, le=100
    )
    gamma_rate: float = advanced(
        0.01, "Rate of gamma priors", "For every gamma in the chosen prior.", ge=0.001, le=100
    )
    centre_precision: float = advanced(
        0.001,
        "Prior precision of the cohort's centre",
        "Under the prior 'hierarchical', how firmly the cohort's means are held at zero.",
        ge=1e-4,
        le=100,
    )
    effect_sd: float = advanced(
        1000.0,
        "Prior sd of site effects",
        "In mm. The default is in effect the paper's flat prior.",
        ge=0.01,
        le=1e6,
    )

    @field_validator("site_effects", mode="before")
    @classmethod
    def _take_yes_or_no(cls, value: Any) -> Any:
        return {"true": "on", "false": "off"}.get(str(value).lower(), value)

    @field_validator("grid", mode="before")
    @classmethod
    def _take_any_case(cls, value: Any) -> Any:
        return {name.lower(): name for name in ("1NR", *"ABCD", "none")}.get(str(value).lower(), value)


_GRIDS = {
    "Grid 1NR": {"grid": "1NR"},
    **{f"Grid {name}": {"grid": name} for name in "ABCD"},
    "Fixed effects only": {"grid": "none"},
}
_PRIORS = {
    "Uniform prior": {"prior": "uniform"},
    "Log-gamma prior": {"prior": "log-gamma"},
    "Uniform prior on sds": {"prior": "uniform-sd"},
    "Inverse gamma prior": {"prior": "inverse-gamma"},
    "Besag-Higdon prior": {"prior": "besag-higdon"},
}
PRESETS = {**_GRIDS, "Grid A, hierarchical prior": {"grid": "A", "prior": "hierarchical"}}
SETS = {"All grids": _GRIDS, "Five priors": _PRIORS}
