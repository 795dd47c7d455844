"""Skewed attachment loss that behaves differently on each tooth type, with informative tooth loss."""

from ..contract import Family
from .data import INTERACTIONS
from .experiments import EXPERIMENTS
from .layout import KNOTS, SITE_REGIONS
from .methods import describe
from .parameters import PLACES
from .posterior import Nonparametric
from .settings import PRESETS, SETS, NonparametricSettings
from .simulate import DESIGNS

__all__ = ["FAMILY", "INTERACTIONS", "KNOTS", "PLACES", "SITE_REGIONS"]

FAMILY = Family(
    name="nonparametric",
    title="Attachment loss by tooth type",
    question=(
        "Which risk factors go with attachment loss and with tooth loss, when a few sites are far worse "
        "than the rest and molars behave unlike incisors?"
    ),
    citation=(
        "Reich BJ, Bandyopadhyay D, Bondell HD (2013). A nonparametric spatial model for periodontal data "
        "with non-random missingness."
    ),
    version=3,
    exam="periodontal",
    settings=NonparametricSettings,
    prepare=Nonparametric,
    methods=describe,
    designs=DESIGNS,
    experiments=EXPERIMENTS,
    presets=PRESETS,
    sets=SETS,
    needs_any=("cal",),
)
