"""CAL, PPD, bleeding and missing teeth as signs of one smooth field of disease."""

from ..contract import Family
from .experiments import EXPERIMENTS
from .full_mouth import full_mouth_weights
from .methods import describe
from .posterior import LatentFactor
from .settings import PRESETS, SETS, LatentFactorSettings
from .simulate import DESIGNS

__all__ = ["FAMILY", "full_mouth_weights"]

FAMILY = Family(
    name="latent-factor",
    title="Disease map from all signs",
    question=(
        "Where is each patient's periodontal disease, judging by attachment loss, pockets, bleeding and "
        "missing teeth together, and which risk factors go with it?"
    ),
    citation=(
        "Reich BJ, Bandyopadhyay D (2010). A latent factor model for spatial data with informative "
        "missingness. Annals of Applied Statistics 4(1):439-459."
    ),
    version=2,
    exam="periodontal",
    settings=LatentFactorSettings,
    prepare=LatentFactor,
    methods=describe,
    designs=DESIGNS,
    presets=PRESETS,
    sets=SETS,
    experiments=EXPERIMENTS,
)
