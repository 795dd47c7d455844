"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import has, measures_in, normal
from .readings import RANGES
from .settings import MultiscaleSettings


def describe(settings: MultiscaleSettings, names: Sequence[str]) -> str:
    text = (
        f"We fitted a Bayesian multiscale spatial model to site-level {measures_in(names)}. Each measure "
        "had a latent Gaussian field, with a mean for each site, a random intercept for each patient, and "
        "covariance components at scales from the single site to the whole jaw, including left–right "
        "symmetry. "
    )
    if measured := [key for key in RANGES if f"intercept[{key}]" in names]:
        errors = " and ".join(
            f"{getattr(settings, f'{key}_error'):g} mm for {key.upper()}" for key in measured
        )
        text += (
            "Readings in millimetres were treated as censored to ±0.5 mm on a shifted logarithmic scale, "
            "with a variance that differed between patients. Maps assumed a probing error (SD) of "
            f"{errors}. "
        )
    if "intercept[bop]" in names:
        text += "Bleeding had a probit link. "
    if sum(name.startswith("intercept[") for name in names) > 1:
        text += "Each further measure was regressed on the one before it. "
    if has(names, "link[missing]"):
        text += (
            "Missing teeth were modelled jointly, by a probit regression on the patient's level of disease"
        )
        text += (
            " and on the disease around each tooth, with correlation between neighbouring, mirror and "
            "opposing teeth. "
            if has(names, "local_link[missing]")
            else ". "
        )
    text += (
        f"On the latent scale, coefficients had {normal(settings.coefficient_prior)}, and standard "
        f"deviations had half-normal priors with scale {settings.spread_prior:g}."
    )
    if measured:
        text += " The patients' variance factors were inverse gamma, with a log-uniform shape from 2 to 20."
    if has(names, "effect["):
        text += " Effects were converted to the scale of the readings by the cohort's average slope."
    return text
