"""The choices of the multiscale model."""

from ..common.settings import MeasuresSettings, advanced, setting

_ERROR = (
    "The standard deviation of a repeated {} reading, rounding included. A larger one smooths the fitted "
    "values more. It does not change the effects."
)


class MultiscaleSettings(MeasuresSettings):
    cal_error: float = setting(0.56, "Probing error of CAL, mm", _ERROR.format("CAL"), ge=0.3, le=2)
    ppd_error: float = setting(0.44, "Probing error of PPD, mm", _ERROR.format("depth"), ge=0.3, le=2)
    informative_missing: bool = setting(
        True,
        "Learn from missing teeth",
        "Link tooth loss to the patient's level of disease, and map each tooth's risk of being missing.",
    )
    coefficient_prior: float = advanced(
        2.0,
        "Prior sd of coefficients",
        "Of effects, intercepts and links, on the latent scale, where a unit is about a millimetre.",
        ge=0.01,
        le=100,
    )
    spread_prior: float = advanced(
        1.0,
        "Prior sd of spreads",
        "The scale of the half-normal prior on the standard deviation of each scale, and of patients.",
        ge=0.05,
        le=10,
    )
