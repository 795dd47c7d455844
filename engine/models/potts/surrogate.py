"""Cheap surrogates for one level's likelihood. They are learnt in warm-up, and only shape proposals.

A quadratic has the closed forms that moves of the means and sds need. But log Z is flat where a state
is rare and rises steeply towards a mouth full of it, so an area's posterior can be one-sided. A second
surrogate follows that shape at a small part of the exact cost. It takes log Z as a sum over the two states,
each read from a curve that was tabulated for a full mouth with that state alone.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .hierarchy import Quadratic, times
from .kernels.curves import FIELDS, add_curves
from .likelihood import Likelihood

_NEVER = -50.0  # a field that rules a state out
_ASSOCIATION_STEP, _COEFFICIENT_STEP = 0.01, 1e-4


class Curves(NamedTuple):
    table: Floats  # as `add_curves` takes it
    rest: Floats  # (areas, coefficients, coefficients): the curvature that the table leaves

    def log_z(self, likelihood: Likelihood, values: Floats) -> tuple[Floats, Floats]:
        """Each area's log Z but for a linear term, and its slope."""
        slope = times(self.rest, values)
        height = 0.5 * np.einsum("ak,ak->a", slope, values)
        people = likelihood.covariates, likelihood.spline, likelihood.area, likelihood.shares
        add_curves(self.table, values, *people, np.empty(self.table.shape[:2]), height, slope)
        return height, slope


class Surrogate(NamedTuple):
    """`anchor`, `tilt` and `skew` are averages over warm-up, so that errors have no slope on average."""

    anchor: Floats  # (areas, coefficients)
    information: Floats  # (areas, coefficients, coefficients)
    curves: Curves
    tilt: Floats  # the slope of log Z, less that of the curves
    skew: Floats  # the slope of the curves, less their slope at the anchor
    averaged: int = 1

    def linear(self, likelihood: Likelihood) -> Floats:
        """The log likelihood is near `linear . values - curves.log_z`."""
        return likelihood.project(likelihood.statistics, len(self.anchor)) - self.tilt

    def quadratic(self, likelihood: Likelihood) -> Quadratic:
        """It follows the imputed covariates through the curves' slope."""
        score = self.linear(likelihood) - self.curves.log_z(likelihood, self.anchor)[1] - self.skew
        return Quadratic(self.information, score + times(self.information, self.anchor))


def blank_surrogate(values: Floats, associations: int) -> Surrogate:
    flat, level = np.zeros((*values.shape, values.shape[1])), np.zeros_like(values)
    curves = Curves(np.zeros((len(values), len(FIELDS), associations + 1)), flat)
    return Surrogate(values.copy(), flat, curves, level, level)


def expand(likelihood: Likelihood, values: Floats) -> Surrogate:
    """Both surrogates, with the slope and curvature that the likelihood has at these values."""
    information = likelihood.information(values)
    curves = _tabulate(likelihood, values, information)
    tilt = likelihood.project(likelihood.expected(values), len(values)) - curves.log_z(likelihood, values)[1]
    return Surrogate(values.copy(), information, curves, tilt, np.zeros_like(values))


def average_in(surrogate: Surrogate, likelihood: Likelihood, values: Floats) -> Surrogate:
    """Take the slopes at one more point into the averages."""
    weight, curves = 1 / (surrogate.averaged + 1), surrogate.curves
    anchor = surrogate.anchor + weight * (values - surrogate.anchor)
    here, before, after = (curves.log_z(likelihood, at)[1] for at in (values, surrogate.anchor, anchor))
    tilt = likelihood.project(likelihood.expected(values), len(values)) - here
    return surrogate._replace(
        anchor=anchor,
        tilt=surrogate.tilt + weight * (tilt - surrogate.tilt),
        skew=(1 - weight) * (surrogate.skew + before) + weight * here - after,
        averaged=surrogate.averaged + 1,
    )


def _tabulate(likelihood: Likelihood, values: Floats, information: Floats) -> Curves:
    kinds, (areas, size) = len(likelihood.level.associations), values.shape
    natural: Floats = np.full((areas, len(FIELDS), kinds + 2), _NEVER)
    natural[..., :kinds], natural[..., kinds] = values[:, None, :kinds], FIELDS
    natural, full = natural.reshape(-1, kinds + 2), likelihood.level.of_full_mouths(areas * len(FIELDS))
    steps = _ASSOCIATION_STEP * np.eye(kinds + 1, kinds + 2, -1)
    here, *stepped = (np.log(np.maximum(full.log_z(natural + step), 1e-12)) for step in steps)
    slopes = (np.column_stack(stepped) - here[:, None]) / _ASSOCIATION_STEP
    table = np.column_stack([slopes, here - (slopes * natural[:, :kinds]).sum(axis=1)])
    bare = Curves(table.reshape(areas, len(FIELDS), kinds + 1), np.zeros_like(information))
    slope = bare.log_z(likelihood, values)[1]
    rises = np.stack(
        [bare.log_z(likelihood, values + step)[1] - slope for step in _COEFFICIENT_STEP * np.eye(size)], 1
    )
    return bare._replace(rest=information - (rises + rises.transpose(0, 2, 1)) / (2 * _COEFFICIENT_STEP))
