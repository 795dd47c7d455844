"""The CAR model with two classes of neighbours (Reich, Hodges and Carlin 2007)."""

from ..contract import Family
from . import simulating
from .exact import Surface, patient_surface
from .grids import GRIDS, term_counts, term_shares
from .posterior import NO_COVARIATES, TwoNeighbour
from .settings import TwoNeighbourSettings

_GRIDS = {
    "Grid 1NR": {"grid": "1NR"},
    **{f"Grid {name}": {"grid": name} for name in "ABCD"},
    "Fixed effects only": {"grid": "none"},
}
_PRIORS = {
    "Uniform prior": {"prior": "uniform"},
    "Log-gamma prior": {"prior": "log-gamma"},
    "Uniform prior on sds": {"prior": "uniform-sd"},
    "Inverse gamma prior": {"prior": "inverse-gamma"},
    "Besag-Higdon prior": {"prior": "besag-higdon"},
}

__all__ = [
    "FAMILY",
    "GRIDS",
    "Surface",
    "TwoNeighbourSettings",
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
    version=1,
    exam="periodontal",
    settings=TwoNeighbourSettings,
    prepare=TwoNeighbour,
    designs={"clinic": simulating.clinic, "unrounded": simulating.unrounded},
    presets={**_GRIDS, "Grid A, hierarchical prior": {"grid": "A", "prior": "hierarchical"}},
    sets={"All grids": _GRIDS, "Five priors": _PRIORS},
    no_covariates=NO_COVARIATES,
    needs_any=("cal", "ppd"),
)
