"""The banded factor of a graph's Laplacian plus a diagonal, exact however unequal the weights are.

With a weight of 1e13 beside one of 1, an ordinary pivot is a small difference of huge numbers and
keeps three digits. Elimination leaves a Laplacian plus a diagonal, so a pivot is also the row's sum
plus its weights. Carrying the row sums (the Grassmann-Taksar-Heyman method) cancels nothing.
"""

from ..arrays import Floats
from .compiling import kernel
from .lanes import lanes


@kernel
def factor_laplacian(band: Floats) -> None:
    """Factor in place, as `banded` describes. `band[s, 0]` comes in as the sum of row s.

    No row sum may be negative, and no entry off the diagonal positive.
    """
    size, width = band.shape[0], band.shape[1]
    rows = lanes(band)
    for s in range(size):
        reach = min(width, size - s)
        row_sum = pivot = rows[s, 0]
        for k in range(1, reach):
            pivot -= rows[s, k]
        inverse = 1.0 / pivot
        for k in range(1, reach):
            multiplier = rows[s, k] * inverse
            rows[s + k, 0] -= multiplier * row_sum
            for m in range(k + 1, reach):
                rows[s + k, m - k] -= multiplier * rows[s, m]
            rows[s, k] = multiplier
        rows[s, 0] = inverse
