"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import has
from .settings import PottsSettings


def describe(settings: PottsSettings, names: Sequence[str]) -> str:
    likelihood = "the exact likelihood"
    if settings.likelihood != "exact":
        likelihood = f"the noisy exchange algorithm, with {settings.auxiliary_samples} auxiliary samples"
    text = (
        "We fitted the Bayesian two-level Potts model of Jin and colleagues to the state of each tooth "
        "(present, lost to disease or lost otherwise) and of each surface (sound, decayed or filled), with "
        f"associations between neighbours, using {likelihood}. Coefficients had normal priors with SD "
        f"{settings.prior_sd:g} and mean 0; associations had mean 0.5 and could not be negative."
    )
    if has(names, "area_sd["):
        text += (
            " Every coefficient varied between areas, normally, and those variances had truncated inverse "
            f"gamma priors with shape {settings.spread_shape:g} and rate {settings.spread_rate:g}."
        )
    if has(names, "weight_spline["):
        text += " Sampling weights entered as a quadratic B-spline of their reciprocal, with the median"
        text += " in place of any that was missing or not positive."
    if has(names, "imputation["):
        how = "jointly with the model" if settings.imputation == "joint" else "by chained regressions"
        text += f" Missing covariates were imputed {how}."
    if has(names, "exam_selection[") or has(names, "covariate_selection["):
        links = {
            "estimated": f"had normal priors with SD {settings.link_sd:g}",
            "ignorable": "were set to zero (ignorable nonresponse)",
            "fixed": f"were fixed at log odds ratios of {settings.fixed_exam_link:g} for missed exams and "
            f"{settings.fixed_covariate_link:g} for missing covariates",
        }[settings.nonresponse]
        text += f" Nonresponse followed logistic selection models, whose links to unobserved values {links}."
    return text
