"""The paper's first look at a survey (its section 3): each area on its own, with nothing borrowed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...arrays import Array, Floats, Ints
from .data import Data
from .hierarchy import times
from .lattice import Mouths
from .likelihood import level_likelihoods, sum_by_area
from .parameters import LEVEL_NAMES

_RIDGE = 0.01  # a precision that only stops an estimate on its way to infinity
_LARGEST_ERROR = 2.0  # log odds; an estimate that the ridge stopped has a larger standard error
_NEWTON_STEPS, _HALVINGS, _TOLERANCE = 40, 12, 1e-3


def explore(data: Data, starts: Sequence[Floats]) -> dict[str, Array]:
    """`starts` are both levels' coefficients in each area.

    `area_statistics` is (areas, outcomes, terms): count times covariate, summed over the examined who have
    that covariate (Tables 2 and 3). `area_LEVEL_separate` is (areas, coefficients but the spline's), from
    the complete cases, and NaN where they cannot estimate it (Figure 3).
    """
    areas, matrix = len(data.area_names), np.where(data.examined[:, None], data.design.matrix, np.nan)
    within = pd.DataFrame(matrix).groupby(data.area)
    centred, sds = matrix - within.transform("mean").to_numpy(), within.transform("std").to_numpy()
    scaled = np.nan_to_num(centred / np.where(data.binary | ~(sds > 1e-9), 1.0, 2 * sds))
    statistics = [sum_by_area(count[:, None] * scaled, data.area, areas) for count in data.mouths.counts().T]
    extras = {"area_statistics": np.stack(statistics, axis=1)}
    cases = data.complete & ~np.isnan(matrix).any(axis=1)
    people = data.mouths.take(cases), centred[cases], data.area[cases]
    for level, (name, start) in enumerate(zip(LEVEL_NAMES, starts, strict=True)):
        unweighted = start[:, : start.shape[1] - data.spline.shape[1]]
        extras[f"area_{name}_separate"] = fit_separately(level, *people, unweighted)
    return extras


def fit_separately(level: int, mouths: Mouths, covariates: Floats, area: Ints, start: Floats) -> Floats:
    """Each area's maximum likelihood estimates at one level, by damped Newton steps."""
    values, estimates, active = start.astype(float), np.full(start.shape, np.nan), np.unique(area)
    for _ in range(_NEWTON_STEPS):
        if not len(active):
            break
        rows, here = np.isin(area, active), values[active]
        people = covariates[rows], np.empty((rows.sum(), 0)), np.searchsorted(active, area[rows])
        likelihood = level_likelihoods(mouths.take(rows), *people)[level]
        slope = sum_by_area(likelihood.scores(here), likelihood.area, len(here)) - _RIDGE * here
        covariance = np.linalg.inv(likelihood.information(here) + _RIDGE * np.eye(here.shape[1]))
        step = times(covariance, slope)
        done = (step * slope).sum(axis=1) < _TOLERANCE
        known = np.diagonal(covariance, axis1=1, axis2=2) < _LARGEST_ERROR**2
        estimates[active[done]] = np.where(known, here, np.nan)[done]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1.0)
        height = likelihood(here)
        for _ in range(_HALVINGS):
            gain = likelihood(here + step) - height - _RIDGE * (step * (here + step / 2)).sum(axis=1)
            if not (worse := ~(gain > 0) & ~done).any():
                break
            step[worse] /= 2
        values[active] += step
        active = active[~done & ~worse]
    return estimates
