"""The choices of the whole-mouth regression."""

from typing import Literal

from ..settings import Settings, advanced, setting


class MeanRegressionSettings(Settings):
    response: Literal["auto", "cal", "ppd", "bop"] = setting(
        "auto", "Measurement", "What to average over the mouth. 'auto' takes the first of CAL, PPD and BOP."
    )
    u: float = advanced(0.1, "Prior shape (u)", "Of the gamma prior on the precision.", gt=0, le=100)
    v: float = advanced(
        0.1,
        "Prior rate (v)",
        "Of the gamma prior on the precision, with the mean in millimetres or, for bleeding, in tenths.",
        gt=0,
        le=100,
    )
    w: float = advanced(10.0, "Prior sd (w)", "Of the effects and the intercept.", ge=0.01, le=10_000)
