"""The geometry of one jaw, and the matrix that carries its kernel coefficients to what is observed.

The jaws have the same layout and share no kernel, so the sampler treats each jaw of each patient as a
*strip*. Its *rows* are the 84 sites and, if tooth loss is modelled, a probit variable amid each tooth.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...mouth.teeth import TOOTH_TYPES, is_upper, tooth_type
from ...numerics.compiling import kernel
from ...numerics.envelope import envelope_of

KERNEL_TOLERANCE = 1e-4  # a kernel ends where its fall along the jaw passes this share of its peak
KNOTS = len(SITES) // 2  # one on each site of a jaw
TEETH = KNOTS // SITES_PER_TOOTH
REGIONS = (*TOOTH_TYPES, "gap", "maxilla")  # the patient effects; all but the last vary within a strip

SITE_TYPE = np.array([TOOTH_TYPES.index(tooth_type(site.tooth)) for site in SITES])
TOOTH_TYPE = SITE_TYPE[::SITES_PER_TOOTH]
KNOT_TYPE = SITE_TYPE[:KNOTS]
# The paper's Z, shape (168, regions), and its mean over each tooth.
SITE_REGIONS = np.column_stack(
    [np.eye(len(TOOTH_TYPES))[SITE_TYPE], [(site.interproximal, is_upper(site.tooth)) for site in SITES]]
)
TOOTH_REGIONS = SITE_REGIONS.reshape(-1, SITES_PER_TOOTH, len(REGIONS)).mean(axis=1)
UPPER_TYPES = TOOTH_REGIONS[:, 1 : len(TOOTH_TYPES)] * TOOTH_REGIONS[:, -1:]  # but the incisors
STRIP_REGIONS = SITE_REGIONS[:KNOTS, :-1]  # within a strip, the jaw's effect adds to every tooth type's

_COLUMN, _SIDE = np.divmod(np.arange(KNOTS), 2)
ALONG = np.abs(_COLUMN[:, None] - _COLUMN)  # from site to knot, in sites along the jaw
ACROSS = np.abs(_SIDE[:, None] - _SIDE)  # 1 between the cheek side and the tongue side
_STEPS = np.arange(ALONG.max() + 1)
_PROBIT_AT = SITES_PER_TOOTH // 2


class Spans(NamedTuple):
    """Where a strip's matrices are not zero."""

    knots: Ints  # (rows, 2): the range of knots that reach a row
    rows: Ints  # (knots, 2): the range of rows that a knot reaches
    first: Ints  # the envelope of the rows' covariance


@kernel
def reach(bandwidth: Floats) -> Ints:
    """How many sites along the jaw each kernel extends."""
    return np.minimum(bandwidth * np.sqrt(-np.log(KERNEL_TOLERANCE)), _STEPS[-1]).astype(np.int64)


@kernel
def kernel_matrix(bandwidth: Floats, anisotropy: Floats) -> Floats:
    """K of equation 10 for one jaw, shape (sites, knots), from a value of each for each tooth type."""
    result = np.zeros((KNOTS, KNOTS))
    for kind, steps in enumerate(reach(bandwidth)):
        across = np.exp(-anisotropy[kind] / bandwidth[kind] ** 2)
        along = np.exp(-((_STEPS[: steps + 1] / bandwidth[kind]) ** 2))
        for knot in range(KNOTS):
            if KNOT_TYPE[knot] == kind:
                for column in range(max(knot // 2 - steps, 0), min(knot // 2 + steps + 1, KNOTS // 2)):
                    value = along[abs(column - knot // 2)]
                    result[2 * column + knot % 2, knot] = value
                    result[2 * column + 1 - knot % 2, knot] = value * across
    return result


def interleave(sites: Floats, teeth: Floats) -> Floats:
    """Values of the sites and the teeth, each on a first axis, as rows."""
    by_tooth = sites.reshape(TEETH, SITES_PER_TOOTH, *sites.shape[1:])
    parts = [by_tooth[:, :_PROBIT_AT], teeth[:, None], by_tooth[:, _PROBIT_AT:]]
    return np.concatenate(parts, axis=1).reshape(KNOTS + TEETH, *sites.shape[1:])


IS_SITE = interleave(np.ones(KNOTS), np.zeros(TEETH)) > 0
_SITE_ROW, _TOOTH_ROW = np.flatnonzero(IS_SITE), np.flatnonzero(~IS_SITE)


@kernel
def to_rows(sites: Floats, links: Floats | None) -> Floats:
    """A matrix that gives true CAL, extended to give c(t) times each tooth's mean as well."""
    if links is None:
        return sites.copy()
    rows = np.zeros((KNOTS + TEETH, sites.shape[1]))
    for site in range(KNOTS):
        own, tooth = rows[_SITE_ROW[site]], rows[_TOOTH_ROW[site // SITES_PER_TOOTH]]
        share = links[KNOT_TYPE[site]] / SITES_PER_TOOTH
        for column in range(len(own)):
            own[column] = sites[site, column]
            tooth[column] += share * sites[site, column]
    return rows


@kernel
def kernel_slopes(by_rows: Floats, by_sites: Floats, matrix: Floats, links: Floats | None) -> Floats:
    """The gradient in the coefficients of along^2 and across^2 in the exponent of each knot's kernel.

    `by_rows` is a gradient in `to_rows(matrix, links)`, and `by_sites` a further one in the `matrix` K.
    """
    result = np.zeros((2, KNOTS))
    for site in range(KNOTS):
        for knot in range(KNOTS):
            if links is None:
                slope = by_rows[site, knot]
            else:
                on_tooth = by_rows[_TOOTH_ROW[site // SITES_PER_TOOTH], knot]
                slope = by_rows[_SITE_ROW[site], knot] + links[KNOT_TYPE[site]] / SITES_PER_TOOTH * on_tooth
            slope = (slope + by_sites[site, knot]) * matrix[site, knot]
            result[0, knot] += slope * ALONG[site, knot] ** 2
            result[1, knot] += slope * ACROSS[site, knot]
    return result


@lru_cache(maxsize=256)
def spans(reaches: tuple[int, ...], tooth_loss: bool) -> Spans:
    reached = (np.array(reaches)[KNOT_TYPE] >= ALONG).astype(float)
    pattern = to_rows(reached, np.ones(len(TOOTH_TYPES)) if tooth_loss else None)

    def ranges(matrix: Floats) -> Ints:
        return np.column_stack([(matrix > 0).argmax(1), matrix.shape[1] - (matrix[:, ::-1] > 0).argmax(1)])

    return Spans(ranges(pattern), ranges(pattern.T), envelope_of(pattern @ pattern.T > 0))
