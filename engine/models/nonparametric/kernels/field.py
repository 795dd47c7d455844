"""Kernels that integrate the field out, or draw it, given the mixture labels.

Arrays of strips have shape (blocks, rows or knots, LANES). A strip's rows are N(H gamma, diag(noise))
about the patient effects, and its coefficients gamma are N(centres, diag(sd^2)). `covariance` is then
H diag(sd^2) H' + diag(noise), and `reach[r]` is the range of knots for which row r of H is not zero.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Ints
from ....mouth.teeth import TOOTH_TYPES
from ....numerics.banded import scratch, scratch_table
from ....numerics.compiling import kernel
from ....numerics.envelope import backward, factor, forward, forward_each, invert, log_determinant, width_of
from ....numerics.lane_random import fill_normal
from ....numerics.lanes import broadcast, lanes, total

_REGIONS = len(TOOTH_TYPES) + 1  # within a strip; a constant, so that loops over them are unrolled


class Marginal(NamedTuple):
    """The strips' rows, with gamma integrated out."""

    observed: Floats
    centres: Floats
    matrix: Floats  # H
    covariance: Floats
    reach: Ints
    first: Ints  # the envelope of the covariance


@kernel
def subtract(values: Floats, matrix: Floats, reach: Ints, knots: Floats, out: Floats) -> None:
    """One block of values - matrix @ knots."""
    given, coefficients, result = lanes(values), lanes(knots), lanes(out)
    for r in range(len(matrix)):
        value = given[r]
        for knot in range(reach[r, 0], reach[r, 1]):
            value -= matrix[r, np.uint64(knot)] * coefficients[knot]
        result[r] = value


@kernel
def _whiten(values: Floats, offset: Floats, model: Marginal, block: int, low: Floats, out: Floats) -> None:
    """Factor one block's covariance, and take its residuals through `forward`."""
    subtract(values[block], model.matrix, model.reach, model.centres[block], out)
    x = lanes(out)
    for r in range(len(offset)):
        x[r] -= offset[r]
    factor(model.covariance, model.first, model.observed[block], low)
    forward(low, model.first, out)


@kernel
def marginal_likelihood(values: Floats, offset: Floats, model: Marginal) -> float:
    """The log density of values ~ N(offset + matrix @ centres, covariance)."""
    size = len(offset)
    low, residual, result = scratch_table(size, width_of(model.first)), scratch(size), broadcast(0.0)
    x, rows = lanes(residual), lanes(low)
    for block in range(len(values)):
        _whiten(values, offset, model, block, low, residual)
        result += log_determinant(low, model.observed[block])
        for r in range(size):
            result += x[r] * x[r] * rows[r, 0]
    return -0.5 * total(result)


@kernel
def marginal_slopes(values: Floats, offset: Floats, model: Marginal) -> tuple[Floats, Floats, Floats]:
    """The gradients of `marginal_likelihood` in the offset, the matrix and (doubled) the covariance."""
    _, centres, matrix, _, reach, first = model
    size, width = len(first), width_of(first)
    low, inverse, residual = scratch_table(size, width), scratch_table(size, width), scratch(size)
    by_offset, by_covariance = lanes(scratch(size)), lanes(scratch_table(size, width))
    by_matrix = lanes(scratch_table(size, (reach[:, 1] - reach[:, 0]).max()))
    x, precision, means = lanes(residual), lanes(inverse), lanes(centres)
    for block in range(len(values)):
        _whiten(values, offset, model, block, low, residual)
        backward(low, first, residual)
        invert(low, first, inverse)
        for r in range(size):
            own, start = x[r], reach[r, 0]
            by_offset[r] += own
            for k in range(r - first[r] + 1):
                by_covariance[r, k] += own * x[r - k] - precision[r, k]
            for k in range(reach[r, 1] - start):
                by_matrix[r, k] += own * means[block, start + k]
    slopes = np.zeros(size), np.zeros(matrix.shape), np.zeros((size, size))
    for r in range(size):
        slopes[0][r] = total(by_offset[r])
        for k in range(reach[r, 1] - reach[r, 0]):
            slopes[1][r, reach[r, 0] + k] = total(by_matrix[r, k])
        for k in range(r - first[r] + 1):
            slopes[2][r, r - k] = slopes[2][r - k, r] = total(by_covariance[r, k])
    return slopes


@kernel
def effect_evidence(values: Floats, design: Floats, model: Marginal, out: Floats) -> None:
    """Z' C^-1 [Z, values - H centres] for each strip, in `out` of shape (blocks, q, q + 1, LANES)."""
    observed, centres, matrix, covariance, reach, first = model
    size, width, count = len(first), width_of(first), _REGIONS
    low = scratch_table(size, width)
    solved = scratch_table(count + 1, size)
    rows, columns, result = lanes(low), lanes(solved), lanes(out)
    for block in range(len(values)):
        factor(covariance, first, observed[block], low)
        subtract(values[block], matrix, reach, centres[block], solved[count])
        for j in range(count):
            for r in range(size):
                columns[j, r] = design[r, j]
        forward_each(low, first, solved)
        for j in range(count):
            for k in range(j, count + 1):
                result[block, j, k] = broadcast(0.0)
        for r in range(size):
            for j in range(count):
                weighted = columns[j, r] * rows[r, 0]
                for k in range(j, count + 1):
                    result[block, j, k] += weighted * columns[k, r]
        for j in range(count):
            for k in range(j):
                result[block, j, k] = result[block, k, j]


@kernel
def draw_knots(
    values: Floats, model: Marginal, sd: Floats, noise: Floats, stream: Array, knots: Floats
) -> None:
    """Draw gamma from its prior, and correct it by what the data simulated with it get wrong."""
    observed, centres, matrix, covariance, reach, first = model
    size, width = len(first), width_of(first)
    low, residual = scratch_table(size, width), scratch(size)
    normals, error, weighted = scratch(len(sd) + size), np.sqrt(noise), sd**2 * matrix
    x, result, means, normal = lanes(residual), lanes(knots), lanes(centres), lanes(normals)
    for block in range(len(values)):
        fill_normal(stream, normals)
        for knot in range(len(sd)):
            result[block, knot] = means[block, knot] + sd[knot] * normal[knot]
        subtract(values[block], matrix, reach, knots[block], residual)
        for r in range(size):
            x[r] -= error[r] * normal[len(sd) + r]
        factor(covariance, first, observed[block], low)
        forward(low, first, residual)
        backward(low, first, residual)
        for r in range(size):
            own = x[r]
            for knot in range(reach[r, 0], reach[r, 1]):
                result[block, knot] += weighted[r, np.uint64(knot)] * own


@kernel
def convolve(matrix: Floats, reach: Ints, knots: Floats, out: Floats) -> None:
    """Add matrix @ knots to `out`, for all blocks."""
    negated = -matrix
    for block in range(len(knots)):
        subtract(out[block], negated, reach, knots[block], out[block])
