"""The two-level Potts model of tooth loss and caries, for surveys and for clinics."""

from ..contract import Family
from .methods import describe
from .parameters import LEVEL_NAMES, OUTCOMES
from .posterior import Potts
from .profiles import typical_mouth
from .settings import PRESETS, SETS, PottsSettings
from .simulate import DESIGNS

__all__ = ["FAMILY", "LEVEL_NAMES", "OUTCOMES", "PottsSettings", "typical_mouth"]

FAMILY = Family(
    name="potts",
    title="Decay, fillings and lost teeth, area by area",
    question=(
        "Which risk factors go with decay, fillings and tooth loss, how do a survey's areas differ, "
        "and what is likely in the mouths of those who missed the exam?"
    ),
    citation=(
        "Jin IH, Liu F, Eugenio EC, You K, Yuan Y. Bayesian hierarchical spatial model for small area "
        "estimation with non-ignorable nonresponses and its application to the NHANES dental caries data."
    ),
    version=2,
    exam="caries",
    settings=PottsSettings,
    prepare=Potts,
    methods=describe,
    designs=DESIGNS,
    presets=PRESETS,
    effect_scale="for yes against no, or else per two standard deviations of the factor",
    sets=SETS,
    uses_survey=True,
)
