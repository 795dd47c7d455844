"""The choices of the multiscale model."""

from typing import Any

from ..settings import DesignSettings, MeasuresSettings, advanced, probing_error, setting

_EFFECT = "A larger one smooths the fitted values more. It does not change the effects."


def coefficient_prior(default: float) -> Any:
    help = "Of effects, intercepts and links, on the latent scale."
    return advanced(default, "Prior sd of coefficients", help, ge=0.01, le=100)


def spread_prior(default: float) -> Any:
    help = "The scale of the half-normal prior on the standard deviation of each scale, and of patients."
    return advanced(default, "Prior sd of spreads", help, ge=0.05, le=10)


class MultiscaleSettings(DesignSettings, MeasuresSettings):
    cal_error: float = probing_error("cal", _EFFECT)
    ppd_error: float = probing_error("ppd", _EFFECT)
    informative_missing: bool = setting(
        True,
        "Learn from missing teeth",
        "Link tooth loss to the other teeth and to disease, and map each tooth's risk of being missing.",
    )
    coefficient_prior: float = coefficient_prior(2.0)
    spread_prior: float = spread_prior(1.0)
