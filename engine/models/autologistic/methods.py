"""The model and its priors, as a paper would state them."""

from collections.abc import Sequence

from ..common.methods import has, normal
from .settings import AutologisticSettings

_LINKS = {
    "isotropic": "one association for all neighbouring surfaces",
    "within-tooth": "an association for each pair of surfaces on a tooth",
    "full": "associations between surfaces on one tooth, on adjacent teeth and on opposing teeth",
}


def describe(settings: AutologisticSettings, names: Sequence[str]) -> str:
    links = _LINKS.get(settings.structure)
    text = (
        "We fitted the Bayesian autologistic model of Bandyopadhyay, Reich and Slate (2009) to whether each "
        "tooth surface was decayed, filled or lost to caries. It had a normal random intercept for each "
        f"patient, {'an intercept for each surface, ' * has(names, 'place[')}and "
        f"{links or 'no association between surfaces'}. "
    )
    if links:
        likelihood = "exact likelihood" if settings.likelihood == "exact" else "pseudolikelihood"
        text += f"We used the {likelihood}, and effects are conditional on the neighbouring surfaces. "
    if settings.holdout:
        text += f"A random {settings.holdout:.0%} of the surfaces were held out for cross-validation. "
    precision = settings.intercept_precision
    intercept = f"a normal prior with SD {precision**-0.5:.3g}" if precision else "a flat prior"
    return (
        f"{text}Effects had {normal(float(f'{settings.effect_precision**-0.5:.3g}'))}, the intercept had "
        f"{intercept}, and the SD between patients was uniform from 0 to {settings.patient_sd_limit:g}."
        + f" The surfaces' intercepts had {normal(2)}." * has(names, "place[")
        + " Associations had Bayesian lasso priors." * bool(links)
    )
