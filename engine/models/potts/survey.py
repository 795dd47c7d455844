"""A survey's design: its areas, and the spline in the inclusion probability."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

from ...arrays import Bools, Floats, Ints
from ...clinical.design import usable_weights, without_weight
from ...errors import InputError
from ...exams.labels import code_of
from ...exams.study import Study

MOST_AREAS = 1000
_DEGREE = 2


@dataclass(frozen=True)
class WeightSpline:
    """Quadratic B-splines in 1 / weight, less the first, which the intercept repeats. Each is centred."""

    knots: Floats  # empty if there is no spline
    centre: Floats
    typical: float  # the median weight, which stands in for one that cannot be used

    def basis(self, weights: Floats) -> Floats:
        if not len(self.knots):
            return np.empty((len(weights), 0))
        inclusion = np.clip(
            1 / np.where(usable_weights(weights), weights, self.typical), self.knots[0], self.knots[-1]
        )
        return BSpline.design_matrix(inclusion, self.knots, _DEGREE).toarray()[:, 1:] - self.centre


NO_SPLINE = WeightSpline(np.empty(0), np.empty(0), 1.0)


def fit_spline(weights: Floats, name: str, knots: int, examined: Bools) -> tuple[WeightSpline, list[str]]:
    """Knots at quantiles of the inclusion probability; and notes on weights that could not be used."""
    good = usable_weights(weights)
    if not good[examined].any():
        raise InputError(
            f"The weight column '{name}' is zero, negative or blank for everyone who was examined. "
            "Choose another column, or set survey=false."
        )
    notes = [
        f"The fit and its figures count {who}, whom a weighted table of the cohort leaves out. "
        "Any spline in the weight takes the median for them."
        for who in without_weight(weights)
    ]
    inclusion = 1 / weights[good]
    edges = np.unique(np.quantile(inclusion, np.linspace(0, 1, knots + 2)))
    if len(edges) < 2:
        return NO_SPLINE, [*notes, f"The weight '{name}' is the same for everyone, so it plays no part."]
    padded, typical = np.pad(edges, _DEGREE, mode="edge"), float(np.median(weights[good]))
    centre = WeightSpline(padded, np.zeros(len(edges)), typical).basis(weights).mean(axis=0)
    return WeightSpline(padded, centre, typical), notes


def beside_covariates(
    spline: WeightSpline, weights: Floats, covariates: Floats, names: Sequence[str]
) -> tuple[WeightSpline, list[str]]:
    """No spline if the covariates decide the weight, as strata do; and notes on any that it confounds."""
    whole = ~np.isnan(covariates).any(axis=1)
    basis, known = spline.basis(weights)[whole], covariates[whole]
    if not basis.size or not names or whole.sum() <= 1 + basis.shape[1] + len(names):
        return spline, []

    def spanned(columns: Floats, by: Floats) -> bool:
        by = np.column_stack([np.ones(len(by)), by])
        return bool(np.allclose(by @ np.linalg.lstsq(by, columns)[0], columns, rtol=0, atol=1e-6))

    if spanned(basis, known):
        return NO_SPLINE, ["The risk factors decide the sampling weight, so it needs no term of its own."]
    return spline, [
        f"The sampling weight gives away '{name}', so the effects of the two cannot be told apart."
        for index, name in enumerate(names)
        if spanned(known[:, index], np.column_stack([basis, np.delete(known, index, axis=1)]))
    ]


def read_areas(study: Study, name: str | None) -> tuple[Ints, tuple[str, ...]]:
    """Each person's area as an index, and the areas' names."""
    if not name:
        return np.zeros(len(study), dtype=np.int64), ("Everyone",)
    column = study.covariates[name]
    area, levels = pd.factorize(column, sort=True)
    if len(levels) > MOST_AREAS or 2 < len(column) == len(levels):
        raise InputError(
            f"The area column '{name}' has {len(levels):,} different values for {len(column):,} people. "
            f"Choose a column that groups people into at most {MOST_AREAS:,} areas, or set survey=false."
        )
    return np.asarray(area, dtype=np.int64), tuple(map(code_of, levels))
