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
    """Fill `low`. `observed` is 1 or 0."""
    rows, seen = lanes(low), lanes(observed)
    for r in range(len(first)):
        start = first[r]
        for c in range(start, r):  # first L[r, c] D[c]
            value = broadcast(matrix[r, c])
            for k in range(start, c):
                value -= rows[r, r - k] * rows[c, c - k]
            rows[r, r - c] = value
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
