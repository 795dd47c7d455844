"""Caries surface by surface: a logistic regression in which neighbouring surfaces predict each other."""

from ..contract import Family
from .associations import SHARED, kind_of
from .methods import describe
from .posterior import Autologistic
from .settings import PRESETS, SETS, AutologisticSettings
from .simulate import DESIGNS

__all__ = ["FAMILY", "SHARED", "AutologisticSettings", "kind_of"]

FAMILY = Family(
    name="autologistic",
    title="Caries map by surface",
    question=(
        "Which surfaces get caries together, which of a patient's sound surfaces look most at risk, and "
        "which risk factors matter once neighbouring surfaces are allowed for?"
    ),
    citation=(
        "Bandyopadhyay D, Reich BJ, Slate EH (2009). Bayesian modeling of multivariate spatial binary data "
        "with applications to dental caries. Statistics in Medicine."
    ),
    version=2,
    exam="caries",
    settings=AutologisticSettings,
    prepare=Autologistic,
    methods=describe,
    designs=DESIGNS,
    presets=PRESETS,
    refit_settings={"holdout": 0.0},
    sets=SETS,
)
