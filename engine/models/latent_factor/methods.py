"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import ROUNDING_WORDS, gamma, has, measures_in, normal
from .settings import LatentFactorSettings

_NEIGHBOURS = {
    "1": "along and across teeth and the gaps between them",
    "2": "along each side of the jaw",
    "3": "along and across the gaps between teeth, and anywhere on one tooth",
}


def describe(settings: LatentFactorSettings, names: Sequence[str]) -> str:
    region = " in the upper right quadrant" if settings.region != "mouth" else ""
    mean = ", whose mean depended on the tooth, the jaw and the kind of site" * has(names, "site_effect[")
    text = (
        f"We fitted the Bayesian latent factor model of Reich and Bandyopadhyay (2010) to site-level "
        f"{measures_in(names)}{region}. Each site had one latent disease score{mean}. "
    )
    if settings.spatial:
        whose = "shared by all patients" if settings.rho == "pooled" else "of each patient's own"
        text += (
            f"Scores had a conditionally autoregressive prior, with neighbours {_NEIGHBOURS[settings.grid]} "
            f"and a spatial association {whose}. "
        )
    else:
        text += "Scores were not spatially smoothed. "
    pooled = settings.variances == "pooled"
    text += f"Variances {'were shared by all' if pooled else 'differed between'} patients. "
    if "intercept[missing]" in names:
        unit = "teeth" if settings.missing_unit == "tooth" else "sites"
        text += f"Missing {unit} were modelled jointly, by a probit regression on the scores. "
    else:
        text += "Missing teeth were taken as missing at random. "
    if has(names, "noise_sd["):
        text += f"{ROUNDING_WORDS[settings.rounding]} "
    text += (
        f"Coefficients and loadings had {normal(settings.w)}. "
        + ("Precisions had " if pooled else "Patients' precisions were gamma, and their parameters had ")
        + f"{gamma(settings.u, settings.v)}."
    )
    if settings.spatial and settings.rho == "pooled":
        text += " The spatial association had a uniform prior."
    elif settings.spatial:
        text += " Patients' spatial associations were beta, with the same gamma priors on the parameters."
    return text
