"""Intervals from leaving out one patient at a time.

An array of estimates has that of all the patients first, and then one without each of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..clinical.design import Design, simple_design
from ..regression.pooling import t_interval


class Scale(NamedTuple):
    """Where an estimate is nearer to normal."""

    there: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


PLAIN = Scale(np.positive, np.positive, np.ones_like)
LOG = Scale(np.log, np.exp, np.reciprocal)
FISHER = Scale(np.arctanh, np.tanh, lambda value: 1 / (1 - value**2))


def design_among(design: Design, rows: Ints) -> Design:
    return design.take(rows) if design.is_survey else simple_design(len(rows))


def without_each(sums: Floats) -> Floats:
    """(1 + patients, ...): the total of each patient's sums, and then what is left without each."""
    total = sums.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - sums])


def standard_error(estimates: Floats, design: Design) -> float:
    """With no survey, the root of (n - 1) / n times the sum of squares of those that leave one out."""
    left = estimates[1:]
    if design.df < 1 or not np.isfinite(left).all():
        return np.nan
    return float(np.sqrt(design.variance((left.mean() - left)[:, None] * (1 - 1 / len(left)))[0]))


@np.errstate(all="ignore")
def interval(estimates: Floats, design: Design, scale: Scale = PLAIN) -> tuple[float, float]:
    """NaN if the patients show no variation to judge by."""
    se = standard_error(scale.there(estimates), design)
    if np.isnan(se):  # as when all the disagreement is in one mouth
        se = standard_error(estimates, design) * float(scale.slope(estimates[0]))
    ends = t_interval(scale.there(estimates[0]), np.asarray(se if se > 1e-9 else np.nan), design.df)
    return float(scale.back(np.asarray(ends["lower"]))), float(scale.back(np.asarray(ends["upper"])))
