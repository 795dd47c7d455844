"""Everything that changes along a chain."""

from typing import NamedTuple

from ...arrays import Floats
from ...numerics.hamiltonian import StepSize
from .surrogate import Surrogate


class State(NamedTuple):
    cohort: Floats  # see `Data`
    predictors: Floats  # beta_0 + x'beta + U for each patient
    lasso_rate: float  # tau
    surrogate: Surrogate
    root: Floats
    step_size: StepSize
    divergences: int = 0
