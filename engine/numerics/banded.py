"""Symmetric banded matrices, a block of patients at a time.

A band has shape (size, half-width + 1, LANES), and `band[s, k]` is the entry (s + k, s). A vector has
shape (size, LANES). The factor of A = L D L', where L has a unit diagonal, holds 1 / D[s] in `band[s, 0]`
and L in the rest. Each model eliminates in the way that suits its A. Then, for a right-hand side h:

    forward(band, h)                    # h is now L^-1 h
    inner(band, h, h)                   # h' A^-1 h
    backward(band, h)                   # h is now A^-1 h, or ...
    add_noise(band, h, normals); backward(band, h)    # ... a draw from N(A^-1 h, A^-1)
"""

import numpy as np

from ..arrays import Floats
from .blocks import LANES
from .compiling import kernel
from .lanes import Vector, broadcast, lanes, log, maximum, sqrt

FACTORS_PER_LOG = 16  # a product of this many pivots stays in range while each is within 1e-19 to 1e19


def band_of(matrix: Floats, half_width: int) -> Floats:
    """One dense symmetric matrix as a band without lanes, shape (size, half-width + 1)."""
    return np.stack([np.pad(np.diag(matrix, -k), (0, min(k, len(matrix)))) for k in range(half_width + 1)], 1)


@kernel
def scratch(size: int) -> Floats:
    """Zeros of shape (size, LANES) on a cache line, for use inside a kernel."""
    raw = np.zeros((size + 1) * LANES)
    start = (-np.int64(raw.ctypes.data) & 63) // 8
    return raw[start : start + size * LANES].reshape(size, LANES)


@kernel
def scratch_table(rows: int, columns: int) -> Floats:
    return scratch(rows * columns).reshape(rows, columns, LANES)


@kernel
def log_determinant(band: Floats) -> Vector:
    """log |A|, from its factor; not finite in a lane that is not positive definite."""
    rows, result = lanes(band), broadcast(0.0)
    for start in range(0, len(band), FACTORS_PER_LOG):
        product = broadcast(1.0)
        for s in range(start, min(start + FACTORS_PER_LOG, len(band))):
            product *= maximum(rows[s, 0], 0.0)
        result -= log(product)
    return result


@kernel
def forward(band: Floats, vector: Floats) -> None:
    """Solve L x = vector in place."""
    rows, x = lanes(band), lanes(vector)
    for s in range(1, len(band)):
        value = x[s]
        for k in range(min(band.shape[1] - 1, s), 0, -1):
            value -= rows[s - k, k] * x[s - k]
        x[s] = value


@kernel
def inner(band: Floats, first: Floats, second: Floats) -> Vector:
    """u' A^-1 v, where `first` and `second` are u and v after `forward`."""
    rows, u, v, result = lanes(band), lanes(first), lanes(second), broadcast(0.0)
    for s in range(len(band)):
        result += rows[s, 0] * u[s] * v[s]
    return result


@kernel
def add_noise(band: Floats, vector: Floats, normals: Floats) -> None:
    """Between `forward` and `backward`, turn the solution into a draw, given standard normal `normals`."""
    rows, x, noise = lanes(band), lanes(vector), lanes(normals)
    for s in range(len(band)):
        x[s] += noise[s] / sqrt(rows[s, 0])


@kernel
def backward(band: Floats, vector: Floats) -> None:
    """Solve D L' x = vector in place."""
    size = len(band)
    rows, x = lanes(band), lanes(vector)
    for s in range(size - 1, -1, -1):
        value = x[s] * rows[s, 0]
        for k in range(min(band.shape[1], size - s) - 1, 0, -1):
            value -= rows[s, k] * x[s + k]
        x[s] = value
