"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import gamma, measures_in, normal
from .settings import MeanRegressionSettings


def describe(settings: MeanRegressionSettings, names: Sequence[str]) -> str:
    scaled = ", with the share of bleeding sites in tenths" if "intercept[bop]" in names else ""
    return (
        f"We fitted a Bayesian linear regression to each patient's whole-mouth mean of {measures_in(names)}, "
        f"with normal errors. We used {normal(settings.w)} for coefficients, and "
        f"{gamma(settings.u, settings.v)} for precisions{scaled}."
    )
