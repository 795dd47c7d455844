"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import has, normal
from .settings import MultiscaleCariesSettings


def describe(settings: MultiscaleCariesSettings, names: Sequence[str]) -> str:
    lost = "counted as affected on every surface" if settings.count_lost_teeth else "were left out"
    children = not has(names, "scale_sd[mirror_surface]")  # theirs is fixed
    own = (
        "Each patient's primary and permanent teeth were modelled together, unerupted and shed teeth had no "
        "reading, and the finest components and the difference between dentitions were "
        "fixed at values estimated from NHANES 2013–2014. "
    )
    teeth = "on the teeth that each child had" if children else "in a mouth with 28 teeth"
    return (
        "We fitted a Bayesian multiscale spatial probit model to whether each tooth surface was decayed or "
        f"filled. Teeth lost to caries {lost}, and third molars were excluded. The latent Gaussian field "
        "had a mean for each surface, a random intercept for each patient, and covariance components at "
        f"scales from the tooth to the whole jaw, including left–right symmetry. {own * children}On the "
        f"latent scale, coefficients had {normal(settings.coefficient_prior)}, and standard deviations had "
        f"half-normal priors with scale {settings.spread_prior:g}."
    ) + f" Effects were converted to affected surfaces {teeth}." * has(names, "effect[")
