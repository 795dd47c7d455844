"""The choices of Bandyopadhyay, Reich and Slate (2009), and the variants that they compare."""

from typing import Any, Literal

from ..settings import CariesSettings, advanced, setting
from .associations import Structure


class AutologisticSettings(CariesSettings):
    structure: Structure = setting(
        "full",
        "Links between surfaces",
        "independent: none. isotropic: one strength for all neighbours. within-tooth: surfaces of one tooth "
        "only. full: also adjacent and opposing teeth, each pair of surfaces with its own strength.",
    )
    place_intercepts: bool = setting(
        False,
        "An intercept for each place",
        "Each surface of each tooth gets a baseline of its own, left and right alike, so that the model can "
        "tell a first molar from a premolar. It predicts better and takes longer. The paper has none.",
        later=True,
    )
    likelihood: Literal["exact", "pseudo"] = advanced(
        "exact",
        "Likelihood",
        "'pseudo' is the paper's approximation. It is quicker, but its intervals are too narrow.",
    )
    holdout: float = advanced(
        0.0,
        "Share of surfaces hidden as a test",
        "The fit is scored on how well it predicts them (ECV0 and ECV1). The paper hides 0.1.",
        ge=0,
        le=0.5,
    )
    effect_precision: float = advanced(
        0.25,
        "Prior precision of effects",
        "One over the variance of the normal prior. Smaller is vaguer.",
        ge=1e-4,
        le=100,
    )
    intercept_precision: float = advanced(
        0.0,
        "Prior precision of the intercept",
        "Zero is the paper's flat prior.",
        ge=0,
        le=100,
    )
    patient_sd_limit: float = advanced(
        100.0,
        "Largest spread between patients",
        "The standard deviation of patient effects has a uniform prior up to this value.",
        ge=0.1,
        le=1000,
    )


MODELS: dict[str, Structure] = {
    "No links (Model 1)": "independent",
    "One strength for all links (Model 2)": "isotropic",
    "Links within teeth (Model 3)": "within-tooth",
    "All links (Model 4)": "full",
}


def _models(**shared: Any) -> dict[str, dict[str, Any]]:
    return {name: {"structure": structure, **shared} for name, structure in MODELS.items()}


PRESETS: dict[str, dict[str, Any]] = {
    **dict(reversed(_models().items())),
    "All links and an intercept for each place": {"place_intercepts": True},
    "As in the paper (Model 4, pseudolikelihood)": {"likelihood": "pseudo"},
}

SETS: dict[str, dict[str, dict[str, Any]]] = {
    "The four models": _models(),
    "The four models, cross-validated": _models(holdout=0.1),
    "The paper's Table I (pseudolikelihood)": _models(holdout=0.1, likelihood="pseudo"),
    "Exact against pseudolikelihood": {"Exact": {}, "Pseudolikelihood": {"likelihood": "pseudo"}},
    "Sensitivity analysis": {
        "The paper's priors": {},
        **{f"Patient sd up to {limit:g}": {"patient_sd_limit": limit} for limit in (50.0, 150.0, 200.0)},
        **{f"Effect precision {each:g}": {"effect_precision": each} for each in (0.1, 0.01)},
    },
}
