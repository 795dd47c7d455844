"""Caries on the machinery of `multiscale`: a probit whose surfaces vary at several scales at once."""

from ..contract import Family
from .methods import describe
from .posterior import MultiscaleCaries, map_patients
from .settings import MultiscaleCariesSettings
from .simulate import DESIGNS

FAMILY = Family(
    name="multiscale-caries",
    title="Surface-by-surface map",
    question=(
        "Which sound surfaces are most at risk, judging by their place, their mirror surfaces and the rest "
        "of the mouth, and which risk factors go with caries? It predicts real mouths best."
    ),
    citation="Mouthmap's own model.",
    version=2,
    exam="caries",
    settings=MultiscaleCariesSettings,
    prepare=MultiscaleCaries,
    methods=describe,
    designs=DESIGNS,
    uses_survey=True,
    primary_teeth=True,
    map_alone=map_patients,
)
