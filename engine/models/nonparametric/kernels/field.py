"""Kernels that integrate the field out, or draw it, given the mixture labels.

Arrays of strips have shape (blocks, rows or knots, LANES). A strip's rows are N(H gamma, diag(noise))
about the patient effects, and its coefficients gamma are N(centres, diag(sd^2)). `covariance` is then
H diag(sd^2) H' + diag(noise), and `reach[r]` is the range of knots for which row r of H is not zero.
"""

import numpy as np
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.banded import scratch
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.envelope import backward, factor, forward, invert, log_determinant, width_of
from ....numerics.lanes import lanes, spread, total


@kernel
def _table(rows: int, columns: int) -> Floats:
    return scratch(rows * columns).reshape(rows, columns, LANES)


@kernel
def _widest(reach: Ints) -> int:
    widest = 0
    for r in range(len(reach)):
        widest = max(widest, reach[r, 1] - reach[r, 0])
    return widest


@kernel
def subtract(values: Floats, matrix: Floats, reach: Ints, knots: Floats, out: Floats) -> None:
    """One block of values - matrix @ knots."""
    given, coefficients, result = lanes(values), lanes(knots), lanes(out)
    for r in range(len(matrix)):
        value = given[r]
        for knot in range(reach[r, 0], reach[r, 1]):
            value -= matrix[r, knot] * coefficients[knot]
        result[r] = value


@kernel
def marginal_likelihood(
    values: Floats,
    observed: Floats,
    centres: Floats,
    matrix: Floats,
    offset: Floats,
    covariance: Floats,
    reach: Ints,
    first: Ints,
    slopes: tuple[Floats, Floats, Floats],
    differentiate: bool,
) -> float:
    """The log density of values ~ N(offset + matrix @ centres, covariance).

    If asked, `slopes` get its gradients in the offset, the matrix and (doubled) the covariance.
    """
    size, width = len(first), width_of(first)
    low, inverse = _table(size, width), _table(size, width)
    residual, result = scratch(size), spread(0.0)
    by_offset, by_covariance = lanes(scratch(size)), lanes(_table(size, width))
    by_matrix = lanes(_table(size, _widest(reach)))
    x, rows, precision, means = lanes(residual), lanes(low), lanes(inverse), lanes(centres)
    for block in range(len(values)):
        subtract(values[block], matrix, reach, centres[block], residual)
        for r in range(size):
            x[r] -= offset[r]
        factor(covariance, first, observed[block], low)
        forward(low, first, residual)
        result += log_determinant(low, observed[block])
        for r in range(size):
            result += x[r] * x[r] * rows[r, 0]
        if differentiate:
            backward(low, first, residual)
            invert(low, first, inverse)
            for r in range(size):
                by_offset[r] += x[r]
                for k in range(r - first[r] + 1):
                    by_covariance[r, k] += x[r] * x[r - k] - precision[r, k]
                for k in range(reach[r, 1] - reach[r, 0]):
                    by_matrix[r, k] += x[r] * means[block, reach[r, 0] + k]
    for r in range(size if differentiate else 0):
        slopes[0][r] = total(by_offset[r])
        for k in range(reach[r, 1] - reach[r, 0]):
            slopes[1][r, reach[r, 0] + k] = total(by_matrix[r, k])
        for k in range(r - first[r] + 1):
            slopes[2][r, r - k] = slopes[2][r - k, r] = total(by_covariance[r, k])
    return -0.5 * total(result)


@kernel
def effect_evidence(
    values: Floats,
    observed: Floats,
    centres: Floats,
    matrix: Floats,
    design: Floats,
    covariance: Floats,
    reach: Ints,
    first: Ints,
    out: Floats,
) -> None:
    """Z' C^-1 [Z, values - H centres] for each strip, in `out` of shape (blocks, q, q + 1, LANES)."""
    size, width, count = len(first), width_of(first), design.shape[1]
    low = _table(size, width)
    solved = _table(count + 1, size)
    rows, columns, result = lanes(low), lanes(solved), lanes(out)
    for block in range(len(values)):
        factor(covariance, first, observed[block], low)
        subtract(values[block], matrix, reach, centres[block], solved[count])
        for j in range(count):
            for r in range(size):
                columns[j, r] = design[r, j]
        for j in range(count + 1):
            forward(low, first, solved[j])
        for j in range(count):
            for k in range(j, count + 1):
                product = spread(0.0)
                for r in range(size):
                    product += columns[j, r] * rows[r, 0] * columns[k, r]
                result[block, j, k] = product
                if k < count:
                    result[block, k, j] = product


@kernel
def draw_knots(
    values: Floats,
    observed: Floats,
    centres: Floats,
    matrix: Floats,
    sd: Floats,
    noise: Floats,
    covariance: Floats,
    reach: Ints,
    first: Ints,
    rng: Generator,
    knots: Floats,
) -> None:
    """Draw gamma from its prior, and correct it by what the data simulated with it get wrong."""
    size, width = len(first), width_of(first)
    low, residual = _table(size, width), scratch(size)
    x, result = lanes(residual), lanes(knots)
    for block in range(len(values)):
        for knot in range(len(sd)):
            for lane in range(LANES):
                knots[block, knot, lane] = centres[block, knot, lane] + sd[knot] * rng.standard_normal()
        subtract(values[block], matrix, reach, knots[block], residual)
        for r in range(size):
            error = np.sqrt(noise[r])
            for lane in range(LANES):
                residual[r, lane] -= error * rng.standard_normal()
        factor(covariance, first, observed[block], low)
        forward(low, first, residual)
        backward(low, first, residual)
        for r in range(size):
            for knot in range(reach[r, 0], reach[r, 1]):
                result[block, knot] += (sd[knot] ** 2 * matrix[r, knot]) * x[r]


@kernel
def convolve(matrix: Floats, reach: Ints, knots: Floats, out: Floats) -> None:
    """Add matrix @ knots to `out`, for all blocks."""
    coefficients, result = lanes(knots), lanes(out)
    for block in range(len(knots)):
        for r in range(len(matrix)):
            value = result[block, r]
            for knot in range(reach[r, 0], reach[r, 1]):
                value += matrix[r, knot] * coefficients[block, knot]
            result[block, r] = value
