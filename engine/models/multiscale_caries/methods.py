"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import has, normal
from .settings import MultiscaleCariesSettings


def describe(settings: MultiscaleCariesSettings, names: Sequence[str]) -> str:
    lost = "counted as affected on every surface" if settings.count_lost_teeth else "were left out"
    return (
        "We fitted a Bayesian multiscale spatial probit model to whether each tooth surface was decayed or "
        f"filled. Teeth lost to caries {lost}, and third molars were excluded. The latent Gaussian field "
        "had a mean for each surface, a random intercept for each patient, and covariance components at "
        "scales from the tooth to the whole jaw, including left–right symmetry. On the latent scale, "
        f"coefficients had {normal(settings.coefficient_prior)}, and standard deviations had half-normal "
        f"priors with scale {settings.spread_prior:g}."
    ) + " Effects were converted to affected surfaces in a mouth with 28 teeth." * has(names, "effect[")
