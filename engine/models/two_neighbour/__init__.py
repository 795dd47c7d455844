"""The CAR model with two classes of neighbours (Reich, Hodges and Carlin 2007)."""

from ..contract import Family
from .exact import Surface, patient_surface
from .grids import GRIDS, term_counts, term_shares
from .methods import describe
from .posterior import NO_COVARIATES, TwoNeighbour
from .priors import induced_log_prior
from .settings import PRESETS, SETS, TwoNeighbourSettings
from .simulate import DESIGNS

__all__ = [
    "FAMILY",
    "GRIDS",
    "Surface",
    "TwoNeighbourSettings",
    "induced_log_prior",
    "patient_surface",
    "term_counts",
    "term_shares",
]

FAMILY = Family(
    name="two-neighbour",
    title="Two-neighbour smoothing",
    question="What is this patient's true attachment loss once probing error is smoothed away?",
    citation=(
        "Reich BJ, Hodges JS, Carlin BP (2007). Spatial analyses of periodontal data using conditionally "
        "autoregressive priors having two classes of neighbor relations. JASA 102:44."
    ),
    version=2,
    exam="periodontal",
    settings=TwoNeighbourSettings,
    prepare=TwoNeighbour,
    methods=describe,
    designs=DESIGNS,
    presets=PRESETS,
    sets=SETS,
    no_covariates=NO_COVARIATES,
    needs_any=("cal", "ppd"),
)
