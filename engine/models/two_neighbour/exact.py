"""One patient's posterior of z by quadrature: the paper's equation 7, for any of its priors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ...arrays import Array, Floats
from ...exams.study import Study
from ..common.periodontal import periodontal_of
from .data import Data
from .field import LOG_WEIGHT_LIMIT, Field
from .grids import GRIDS
from .priors import log_prior
from .settings import TwoNeighbourSettings

_POINTS = 100  # along each side of the picture
_TABLE_POINTS = 96
_REACH = 10, 25  # of the picture under a prior without bounds, at least and at most
_LOG_PRECISIONS = -8.0, 15.0  # z0: probing errors from 55 mm to 0.0006 mm
_STEP = 0.1  # in z0, whose sd is 0.11 or more


class Surface(NamedTuple):
    """A log density at the centres of equal cells, 0 at its peak: of (z1, z2), or of (z0, z1) on grid 1NR."""

    first: Floats
    second: Floats
    log_density: Floats  # (first, second)


def patient_surface(
    study: Study, row: int, measure: str, settings: TwoNeighbourSettings, extras: Mapping[str, Array]
) -> Surface:
    """For a fitted patient, with what the cohort shares held at its posterior mean."""
    mouth = Data.of(periodontal_of(study).measure(measure)[[row]], extras["teeth"][[row]])
    farthest = np.abs(extras["z"][:, row, 1:]).max(initial=0)
    reach = settings.bound if settings.prior == "uniform" else float(np.clip(np.ceil(farthest), *_REACH))
    floor = float(extras["rounding_variance"])
    return exact_surface(mouth, settings, extras["site_pattern"], floor, extras["cohort"], reach)


def exact_surface(
    mouth: Data,
    settings: TwoNeighbourSettings,
    site_pattern: Floats,
    rounding_variance: float,
    cohort: Floats,
    reach: float,
) -> Surface:
    """For z1 and z2 within `reach` of 0, given Xb (`site_pattern`) and the hierarchical prior's `cohort`."""
    classes = len(GRIDS[settings.grid])
    low, high = _LOG_PRECISIONS
    if settings.prior == "uniform":
        low, high = max(low, -settings.bound), settings.bound
    z0, axis = _centres(low, high, round((high - low) / _STEP)), _centres(-reach, reach, _POINTS)
    field = Field(mouth.take(np.zeros(_TABLE_POINTS, dtype=int)), rounding_variance, settings.grid)
    variances = field.noise_variance(z0)
    shifts = z0 + np.log(variances)  # from z to the log of a class's precision over the noise's
    nodes = np.linspace(-reach, min(reach + float(shifts.max()), LOG_WEIGHT_LIMIT), _TABLE_POINTS)
    table = _tabulate(field, (field.data.values - site_pattern) * field.data.measured, nodes)
    weights_at = make_interp_spline(nodes, np.eye(len(nodes)))

    slices = []
    for value, variance, shift in zip(z0, variances, shifts, strict=True):
        weights = weights_at(np.minimum(axis + shift, nodes[-1]))
        determinants, log_squares = table @ weights.T if classes == 1 else weights @ table @ weights.T
        fit = determinants - mouth.contrasts[0] * np.log(variance) - np.exp(log_squares) / variance
        z = np.stack(np.meshgrid([value], *[axis] * classes, indexing="ij"), axis=-1)[0]
        slices.append(0.5 * fit + log_prior(z, settings, cohort))
    joint = np.array(slices)
    first, density = (z0, joint) if classes == 1 else (axis, np.logaddexp.reduce(joint, axis=0))
    return Surface(first, axis, density - density.max())


def _centres(low: float, high: float, count: int) -> Floats:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _tabulate(field: Field, residuals: Floats, nodes: Floats) -> Floats:
    """The log determinants and the log sum of squares, with an axis of `nodes` for each class."""
    parts = field.integrated(residuals)
    if len(GRIDS[field.grid]) == 1:
        table = np.array(parts(nodes[:, None]))
    else:
        table = np.stack([parts(np.column_stack([np.full_like(nodes, w), nodes])) for w in nodes], axis=1)
    table[1] = np.log(np.maximum(table[1], 0) + 1e-9)
    return table
