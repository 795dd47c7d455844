"""When a run has converged, and how far to go before looking again."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..models.contract import Parameter

MAX_R_HAT = 1.01
MIN_ESS = 400
MIN_DRAWS = 20  # per chain, for any result


def judged_parameters(parameters: Sequence[Parameter]) -> Bools:
    """Which parameters decide convergence: all but the nuisance ones, unless there are no others."""
    main = np.array([not parameter.nuisance for parameter in parameters])
    return main if main.any() else ~main


def settled(ess_bulk: Floats, r_hat: Floats) -> Bools:
    """For each parameter, whether it meets the bar. A diagnostic that is NaN does not."""
    return (ess_bulk >= MIN_ESS) & (r_hat <= MAX_R_HAT)


def next_target(draws: int, ess_bulk: Floats, cap: int) -> int:
    """Draws per chain at the next check. It depends on the draws alone, never on the clock."""
    worst = max(float(np.nan_to_num(ess_bulk).min()), 1.0)
    growth = min(max(1.2 * MIN_ESS / worst, 1.3), 2.0)
    return min(50 * math.ceil(draws * growth / 50), cap)
