"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import MEASURE_WORDS, ROUNDING_WORDS, gamma, has, normal
from .priors import LARGEST_SD
from .settings import TwoNeighbourSettings

_CLASSES = {
    "1NR": "one class of neighbours",
    "A": "two classes of neighbours, along and across the arch (grid A)",
    "B": "two classes of neighbours, along a tooth and all others (grid B)",
    "C": "two classes of neighbours, the facing sites of adjacent teeth and all others (grid C)",
    "D": "two classes of neighbours, on one tooth and on different teeth (grid D)",
}


def describe(settings: TwoNeighbourSettings, names: Sequence[str]) -> str:
    measure = MEASURE_WORDS.get(settings.response, "clinical attachment loss (or, without it, pocket depth)")
    field = "There was no spatial term, and each patient had their own error precision."
    if settings.grid != "none":
        field = (
            "True values had an intrinsic conditionally autoregressive prior with "
            f"{_CLASSES[settings.grid]}, and each patient had their own precisions."
        )
    vague, both = (
        gamma(settings.gamma_shape, settings.gamma_rate),
        "The error precision and the smoothing ratios",
    )
    prior = {
        "uniform": f"{both} had uniform priors within ±{settings.bound:g} on the log scale.",
        "log-gamma": f"{both} had {vague}.",
        "uniform-sd": f"Standard deviations had uniform priors from 0 to {LARGEST_SD:g}.",
        "inverse-gamma": f"Precisions had {vague}.",
        "besag-higdon": f"The error precision and the summed smoothing precisions had {vague}, and each "
        "class's share of the sum was uniform.",
        "hierarchical": f"{both} were log-normal over patients; their means had normal priors with precision "
        f"{settings.centre_precision:g}, and their precisions had {vague}.",
    }[settings.prior]
    shared = f" The shared effects of tooth and site had {normal(settings.effect_sd)}."
    return (
        f"We fitted the Bayesian spatial model of Reich, Hodges and Carlin (2007) to site-level {measure}. "
        f"{field} {ROUNDING_WORDS[settings.rounding]} {prior}" + shared * has(names, "site_effect[")
    )
