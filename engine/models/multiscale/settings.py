"""The choices of the multiscale model."""

from typing import Literal, Self

from pydantic import model_validator

from ..common.settings import Settings, setting

_ERROR = (
    "The standard deviation of a repeated {} reading, rounding included. A larger one smooths the fitted "
    "values more. It does not change the effects."
)


class MultiscaleSettings(Settings):
    responses: tuple[Literal["cal", "ppd", "bop"], ...] = setting(
        ("cal", "ppd", "bop"),
        "Measurements",
        "Which of attachment loss, pocket depth and bleeding to use. One that the data lack is left out.",
    )
    cal_error: float = setting(0.56, "Probing error of CAL, mm", _ERROR.format("CAL"), ge=0.3, le=2)
    ppd_error: float = setting(0.44, "Probing error of PPD, mm", _ERROR.format("depth"), ge=0.3, le=2)
    informative_missing: bool = setting(
        True,
        "Learn from missing teeth",
        "Link tooth loss to the patient's level of disease, and map each tooth's risk of being missing.",
    )
    coefficient_prior: float = setting(
        2.0,
        "Prior sd of coefficients",
        "Of effects, intercepts and links, on the latent scale, where a unit is about a millimetre.",
        advanced=True,
        ge=0.01,
        le=100,
    )
    spread_prior: float = setting(
        1.0,
        "Prior sd of spreads",
        "The scale of the half-normal prior on the standard deviation of each scale, and of patients.",
        advanced=True,
        ge=0.05,
        le=10,
    )

    @model_validator(mode="after")
    def _has_a_response(self) -> Self:
        if not self.responses:
            raise ValueError("Choose at least one of the measurements cal, ppd and bop")
        return self
