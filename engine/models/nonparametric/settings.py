"""The settings of the nonparametric model. The defaults are the paper's full model and priors."""

from typing import Any

from ..common.rounding import ROUNDING_SETTING, Rounding
from ..settings import Settings, advanced, setting


class NonparametricSettings(Settings):
    gaussian: bool = setting(
        False,
        "Bell-shaped variation",
        "Assume that patients and sites vary symmetrically about the average. Off, the model learns the "
        "shape, and a few very deep sites weigh less.",
    )
    stationary: bool = setting(
        False,
        "Same pattern on all teeth",
        "Assume that attachment loss varies from site to site in the same way on incisors and molars.",
    )
    informative_missing: bool = setting(
        True,
        "Learn from missing teeth",
        "Let a missing tooth count as evidence of disease. Off, teeth are taken to be missing at random.",
    )
    interactions: bool = setting(
        False,
        "Effects by region",
        "Let each risk factor act differently by tooth type, by jaw, and between teeth.",
    )
    loss_by_jaw: bool = setting(
        False,
        "Tooth loss by jaw and type",
        "When learning from missing teeth, let each tooth type have its own rate of loss in each jaw. Off, "
        "as in the paper, the upper jaw adds the same to every type.",
    )
    rounding: Rounding = ROUNDING_SETTING
    toothless: bool = advanced(
        False,
        "Include patients without teeth",
        "When learning from missing teeth, also fit patients who have lost all their examined teeth. The "
        "paper's analysis leaves them out.",
    )
    components: int = advanced(
        10,
        "Mixture components",
        "The most bell curves from which a shape is built (M).",
        ge=2,
        le=30,
    )
    concentration: float = advanced(
        1.0,
        "Concentration",
        "Larger values expect more of those curves to be used (D and H).",
        ge=0.1,
        le=20,
    )
    prior_sd: float = advanced(
        10.0,
        "Prior sd of coefficients",
        "Of the normal prior on effects, means and links.",
        ge=0.01,
        le=100,
    )
    kernel_prior_sd: float = advanced(
        10.0,
        "Prior sd of the kernels",
        "Of the normal prior on the logarithms of bandwidths and anisotropies.",
        ge=0.01,
        le=20,
    )
    precision_shape: float = advanced(
        0.1, "Prior shape of precisions", "Of their gamma prior.", ge=0.01, le=1000
    )
    precision_rate: float = advanced(
        0.1, "Prior rate of precisions", "Of their gamma prior.", ge=0.001, le=1000
    )


_GAUSSIAN, _RANDOM = {"gaussian": True}, {"informative_missing": False}

PRESETS: dict[str, dict[str, Any]] = {
    "Full model (Model 4)": {},
    "Gaussian (Model 3)": _GAUSSIAN,
    "Missing teeth ignored (Model 2)": _RANDOM,
    "Gaussian, missing teeth ignored (Model 1)": {**_GAUSSIAN, **_RANDOM},
    "Gaussian and stationary": {**_GAUSSIAN, "stationary": True},
    "Reduced model": {**_GAUSSIAN, **_RANDOM, "stationary": True},
    "Effects by region": {"interactions": True},
}

SETS: dict[str, dict[str, dict[str, Any]]] = {
    "Full and reduced": {
        name: PRESETS[name] for name in ("Full model (Model 4)", "Gaussian and stationary", "Reduced model")
    },
    "Shape and missing teeth": {name: values for name, values in PRESETS.items() if "(Model" in name},
    "Effects by region": {
        "Full model": {"interactions": True},
        "Gaussian and stationary": {**PRESETS["Gaussian and stationary"], "interactions": True},
    },
    "Rounding": {"Exact values": {"rounding": "none"}, "Ranges of +/- 0.5 mm": {"rounding": "censored"}},
}
