"""Caries on the machinery of `multiscale`: a probit whose surfaces vary at several scales at once."""

from ..contract import Family
from ..deferred import deferred, deferred_designs
from .settings import MultiscaleCariesSettings

FAMILY = Family(
    name="multiscale-caries",
    title="Surface-by-surface map",
    question=(
        "Which sound surfaces are most at risk, judging by their place, their mirror surfaces and the rest "
        "of the mouth, and which risk factors go with caries? It predicts real mouths best."
    ),
    citation="Mouthmap's own model.",
    version=3,
    exam="caries",
    settings=MultiscaleCariesSettings,
    prepare=deferred(__name__, "posterior", "MultiscaleCaries"),
    methods=deferred(__name__, "methods", "describe"),
    designs=deferred_designs(__name__, "clinic", "children"),
    uses_survey=True,
    primary_teeth=True,
    map_alone=deferred(__name__, "posterior", "map_patients"),
)
