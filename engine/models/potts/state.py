"""Everything that changes along a chain."""

from typing import NamedTuple

from ...arrays import Floats
from .coefficients import Coefficients
from .lattice import Mouths
from .regressions import Fitted


class State(NamedTuple):
    levels: tuple[Coefficients, ...]  # of teeth and of surfaces
    regressions: tuple[Fitted, ...]
    mouths: Mouths  # completed
    covariates: Floats  # completed
