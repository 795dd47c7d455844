"""When a run has converged, and how far to go before looking again."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..models.contract import Parameter, Posterior

MAX_R_HAT = 1.01
MIN_ESS = 400
NUISANCE_R_HAT, NUISANCE_ESS = 1.05, 100  # in a model whose nuisance parameters count
MIN_DRAWS = 20  # per chain, for any result


def main_parameters(parameters: Sequence[Parameter]) -> Bools:
    """All but the nuisance ones, unless there are no others."""
    main = np.array([not parameter.nuisance for parameter in parameters])
    return main if main.any() else ~main


def judged_parameters(posterior: Posterior[Any]) -> Bools:
    """Which parameters decide convergence."""
    return main_parameters(posterior.parameters) | posterior.schedule.judges_nuisance


def settled(ess_bulk: Floats, r_hat: Floats, main: Bools | bool = True) -> Bools:
    """For each parameter, whether it meets its bar. A diagnostic that is NaN does not."""
    least, most = np.where(main, MIN_ESS, NUISANCE_ESS), np.where(main, MAX_R_HAT, NUISANCE_R_HAT)
    return (ess_bulk >= least) & (r_hat <= most)


def next_target(draws: int, ess_bulk: Floats, cap: int, main: Bools | bool = True) -> int:
    """Draws per chain at the next check. It depends on the draws alone, never on the clock."""
    wanted = np.where(main, MIN_ESS, NUISANCE_ESS) / np.fmax(ess_bulk, 1.0)
    growth = min(max(1.2 * float(wanted.max()), 1.3), 2.0)
    return min(50 * math.ceil(draws * growth / 50), cap)
