"""The usual analysis, as a baseline: one number for each mouth."""

from ..contract import Family
from ..latent_factor import FAMILY as LATENT_FACTOR
from .methods import describe
from .posterior import MeanRegression
from .settings import MeanRegressionSettings

FAMILY = Family(
    name="mean-regression",
    title="Whole-mouth average",
    question="Which risk factors go with a higher whole-mouth average? The usual analysis; it draws no maps.",
    citation=LATENT_FACTOR.citation,
    version=2,
    exam="periodontal",
    settings=MeanRegressionSettings,
    prepare=MeanRegression,
    methods=describe,
    designs=LATENT_FACTOR.designs,
)
