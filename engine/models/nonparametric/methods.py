"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import ROUNDING_WORDS, gamma, has, normal
from .settings import NonparametricSettings


def describe(settings: NonparametricSettings, names: Sequence[str]) -> str:
    shape = "were normal"
    if has(names, "last_stick["):
        shape = (
            f"followed Dirichlet process mixtures of normal distributions, with concentration "
            f"{settings.concentration:g} and at most {settings.components} components"
        )
    loss = "taken as missing at random"
    if has(names, "missing_link["):
        loss = "modelled jointly, by a probit regression on the tooth's attachment loss"
    regions = "Covariate effects could differ by tooth type, jaw and kind of site. " * has(
        names, "interaction["
    )
    return (
        "We fitted the Bayesian spatial model of Reich, Bandyopadhyay and Bondell (2013) to site-level "
        "clinical attachment loss. It had random effects for each patient's tooth types, interproximal "
        "sites and upper jaw, and a kernel convolution over sites whose kernels "
        f"{'were the same for all' if settings.stationary else 'differed between'} tooth types. Random "
        f"effects {shape}. {regions}Missing teeth were {loss}. {ROUNDING_WORDS[settings.rounding]} "
        f"Coefficients had {normal(settings.prior_sd)}, the logarithms of kernel parameters had "
        f"{normal(settings.kernel_prior_sd)}, and precisions had "
        f"{gamma(settings.precision_shape, settings.precision_rate)}."
    )
