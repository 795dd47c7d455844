"""One covariance matrix whose band varies in width, of which each lane observes other rows.

Row r is zero before column `first[r]`, and `first` never falls. `factor` writes the observed part as
L D L': `low[r, 0]` is 1 / D[r], or 0 if the row is not observed, and `low[r, k]` is L[r, r - k].
Vectors have shape (size, LANES). Whatever finite value they hold in an unobserved row is ignored.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints
from .banded import FACTORS_PER_LOG
from .compiling import kernel
from .lanes import Vector, broadcast, lanes, log, maximum


def envelope_of(nonzero: Bools) -> Ints:
    """`first` for a symmetric pattern with a full diagonal."""
    return np.minimum.accumulate(nonzero.argmax(axis=1)[::-1])[::-1].copy()


@kernel
def width_of(first: Ints) -> int:
    """The length that the second axis of `low` needs."""
    return int((np.arange(len(first)) - first).max()) + 1


@kernel
def factor(matrix: Floats, first: Ints, observed: Floats, low: Floats) -> None:
    """Fill `low`. `observed` is 1 or 0. Four sums run side by side, since a lone one waits on itself."""
    rows, seen = lanes(low), lanes(observed)
    for r in range(len(first)):
        start = first[r]
        fours = start + (r - start) % 4
        for c in range(start, fours):  # first L[r, c] D[c]
            value = broadcast(matrix[r, c])
            for k in range(start, c):
                value -= rows[r, r - k] * rows[c, c - k]
            rows[r, r - c] = value
        for c in range(fours, r, 4):
            v0, v1 = broadcast(matrix[r, c]), broadcast(matrix[r, c + 1])
            v2, v3 = broadcast(matrix[r, c + 2]), broadcast(matrix[r, c + 3])
            for k in range(start, c):
                known = rows[r, r - k]
                v0 -= known * rows[c, c - k]
                v1 -= known * rows[c + 1, c + 1 - k]
                v2 -= known * rows[c + 2, c + 2 - k]
                v3 -= known * rows[c + 3, c + 3 - k]
            v1 -= v0 * rows[c + 1, 1]
            v2 = v2 - v0 * rows[c + 2, 2] - v1 * rows[c + 2, 1]
            v3 = v3 - v0 * rows[c + 3, 3] - v1 * rows[c + 3, 2] - v2 * rows[c + 3, 1]
            rows[r, r - c], rows[r, r - c - 1], rows[r, r - c - 2], rows[r, r - c - 3] = v0, v1, v2, v3
        pivot = broadcast(matrix[r, r])
        for c in range(start, r):
            scaled = rows[r, r - c]
            entry = scaled * rows[c, 0]
            pivot -= scaled * entry
            rows[r, r - c] = entry
        rows[r, 0] = seen[r] / pivot


@kernel
def log_determinant(low: Floats, observed: Floats) -> Vector:
    """Of the observed part; not finite if that is not positive definite."""
    rows, seen, result = lanes(low), lanes(observed), broadcast(0.0)
    for start in range(0, len(low), FACTORS_PER_LOG):
        product = broadcast(1.0)
        for r in range(start, min(start + FACTORS_PER_LOG, len(low))):
            product *= maximum(rows[r, 0], 0.0) + (1.0 - seen[r])
        result -= log(product)
    return result


@kernel
def forward(low: Floats, first: Ints, vector: Floats) -> None:
    """Solve L x = vector in place."""
    rows, x = lanes(low), lanes(vector)
    for r in range(len(first)):
        value = x[r]
        for c in range(first[r], r):
            value -= rows[r, r - c] * x[c]
        x[r] = value


@kernel
def forward_each(low: Floats, first: Ints, vectors: Floats) -> None:
    """`forward` for several vectors on a first axis. Three at a time share each reading of L."""
    rows, x, threes = lanes(low), lanes(vectors), len(vectors) // 3 * 3
    for j in range(0, threes, 3):
        for r in range(len(first)):
            v0, v1, v2 = x[j, r], x[j + 1, r], x[j + 2, r]
            for c in range(first[r], r):
                entry = rows[r, r - c]
                v0, v1, v2 = v0 - entry * x[j, c], v1 - entry * x[j + 1, c], v2 - entry * x[j + 2, c]
            x[j, r], x[j + 1, r], x[j + 2, r] = v0, v1, v2
    for j in range(threes, len(vectors)):
        forward(low, first, vectors[j])


@kernel
def backward(low: Floats, first: Ints, vector: Floats) -> None:
    """After `forward`, finish multiplying by the inverse. Unobserved rows become 0."""
    rows, x = lanes(low), lanes(vector)
    for r in range(len(first)):
        x[r] *= rows[r, 0]
    for r in range(len(first) - 1, 0, -1):
        value = x[r]
        for c in range(first[r], r):
            x[c] -= rows[r, r - c] * value


@kernel
def invert(low: Floats, first: Ints, inverse: Floats) -> None:
    """The inverse within the envelope, laid out like `low`, by Takahashi's recurrence."""
    rows, result = lanes(low), lanes(inverse)
    last = len(first) - 1
    for c in range(len(first) - 1, -1, -1):
        while first[last] > c:
            last -= 1
        diagonal = rows[c, 0]
        for r in range(c + 1, last + 1):
            value = broadcast(0.0)
            for k in range(c + 1, r):
                value -= result[r, r - k] * rows[k, k - c]
            for k in range(r, last + 1):
                value -= result[k, k - r] * rows[k, k - c]
            result[r, r - c] = value
            diagonal -= value * rows[r, r - c]
        result[c, 0] = diagonal
