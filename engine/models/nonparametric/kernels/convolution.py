"""Kernels for the matrices that all strips share, and for the chain rule through them.

`layout` says what the rows and knots are. `spans` are each knot's range of rows.
"""

import numpy as np

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel


@kernel
def row_covariance(matrix: Floats, spans: Ints, variance: Floats, noise: Floats) -> Floats:
    """H diag(variance) H' + diag(noise)."""
    result, columns = np.diag(noise), matrix.T.copy()
    for knot in range(len(spans)):
        start, column = spans[knot, 0], columns[knot, spans[knot, 0] : spans[knot, 1]]
        for r in range(len(column)):
            share, row = variance[knot] * column[r], result[start + r, start:]
            for c in range(len(column)):
                row[c] += share * column[c]
    return result


@kernel
def knot_slopes(
    slopes: tuple[Floats, Floats, Floats], matrix: Floats, spans: Ints, scales: Floats, by_matrix: Floats
) -> Floats:
    """From `marginal_slopes` to the gradients in each knot's variance (doubled), stretch and shift.

    `scales` has those three on a first axis, as the result has. `by_matrix` gets the gradient in H.
    """
    by_offset, by_product, by_covariance = slopes
    result = np.zeros(scales.shape)
    for knot in range(len(spans)):
        start, end = spans[knot, 0], spans[knot, 1]
        for r in range(start, end):
            through = 0.0
            for c in range(start, end):
                through += by_covariance[r, c] * matrix[c, knot]
            for kind, slope in enumerate((through, by_product[r, knot], by_offset[r])):
                result[kind, knot] += slope * matrix[r, knot]
                by_matrix[r, knot] += slope * scales[kind, knot]
    return result
