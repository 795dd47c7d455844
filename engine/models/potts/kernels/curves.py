"""A kernel that reads log Z off tabulated curves: one for each area, over a state's field."""

import math

import numpy as np

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel

# The grid is even in asinh(field / _BEND), which crowds it near zero, where a whole mouth changes state.
_BEND, _SPACING, _MIDDLE = 0.1, 0.125, 41
FIELDS = _BEND * np.sinh(_SPACING * np.arange(-_MIDDLE, _MIDDLE + 1))


@kernel
def _locate(field: float) -> tuple[int, float, float]:
    """The nearest grid point, how far past it the field lies, and that distance's derivative."""
    root = math.sqrt(field * field + _BEND * _BEND)
    place = math.copysign(math.log((abs(field) + root) / _BEND), field) / _SPACING + _MIDDLE
    if not 1.0 < place < 2 * _MIDDLE - 1.0:
        return 2 * _MIDDLE - 1 if place > _MIDDLE else 1, 0.0, 0.0
    return int(place + 0.5), place - int(place + 0.5), 1.0 / (_SPACING * root)


@kernel
def add_curves(
    table: Floats,
    values: Floats,
    covariates: Floats,
    spline: Floats,
    area: Ints,
    shares: Floats,
    logs: Floats,
    height: Floats,
    slope: Floats,
) -> None:
    """Add each person's two terms to their area's `height`, and their derivatives to its `slope`.

    `table` is (areas, fields, associations + 1): log log Z is `table[:-1] . associations + table[-1]`.
    That goes into `logs`, and is read as the coefficients of a quadratic B-spline.
    """
    kinds, terms = table.shape[2] - 1, covariates.shape[1]
    shared = kinds + 2 + 2 * terms
    for own in range(len(table)):
        for point in range(table.shape[1]):
            logs[own, point] = table[own, point, kinds]
            for k in range(kinds):
                logs[own, point] += table[own, point, k] * values[own, k]
    for person in range(len(area)):
        own, common = area[person], 0.0
        for k in range(spline.shape[1]):
            common += values[own, shared + k] * spline[person, k]
        for start in (kinds, kinds + 1 + terms):
            field = values[own, start] + common
            for k in range(terms):
                field += values[own, start + 1 + k] * covariates[person, k]
            near, past, rate = _locate(field)
            below, above, middle = 0.5 * (0.5 - past) ** 2, 0.5 * (0.5 + past) ** 2, logs[own, near]
            down, up = logs[own, near - 1] - middle, logs[own, near + 1] - middle
            term = shares[person] * math.exp(min(middle + below * down + above * up, 10.0))
            count = term * rate * ((0.5 + past) * up - (0.5 - past) * down)
            height[own] += term
            for k in range(kinds):
                outer = below * table[own, near - 1, k] + above * table[own, near + 1, k]
                slope[own, k] += term * (outer + (1.0 - below - above) * table[own, near, k])
            slope[own, start] += count
            for k in range(terms):
                slope[own, start + 1 + k] += count * covariates[person, k]
            for k in range(spline.shape[1]):
                slope[own, shared + k] += count * spline[person, k]
