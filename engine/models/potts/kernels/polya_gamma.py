"""Polya-gamma variables, by the alternating series of Devroye (2009) and Polson, Scott and Windle (2013).

PG(1, c) is X / 4, where X has a density proportional to exp(-z^2 x / 2) (a_0(x) - a_1(x) + ...), z = |c| / 2.
The first term is an envelope: inverse Gaussian below `_JOIN`, and exponential above it.
"""

import math

from numpy.random import Generator

from ....arrays import Floats
from ....numerics.compiling import kernel

_JOIN = 0.64  # on each side of it, that side's series has shrinking terms


@kernel
def draw_polya_gamma(predictors: Floats, out: Floats, rng: Generator) -> None:
    """Fill `out` with a draw of PG(1, predictor) for each, or with NaN where that is not finite."""
    for index in range(len(predictors)):
        z = abs(predictors[index]) / 2
        out[index] = _draw(z, rng) / 4 if z < math.inf else math.nan


@kernel
def _draw(z: float, rng: Generator) -> float:
    """The inverse Gaussian is drawn whole and refused above the join, so its mass needs no integral."""
    rate = math.pi**2 / 8 + z * z / 2
    odds_above = math.pi / (4 * rate) * math.exp(z - rate * _JOIN)
    while True:
        if rng.random() * (1 + odds_above) < odds_above:
            x = _JOIN + rng.standard_exponential() / rate
            decay = math.pi**2 * x / 2
        else:
            x = _inverse_gaussian(z, rng)
            if x > _JOIN:
                continue
            decay = 2 / x
        if _under_series(rng.random(), decay):
            return x


@kernel
def _inverse_gaussian(z: float, rng: Generator) -> float:
    """With mean 1 / z and shape 1 (Michael, Schucany and Haas 1976), in a form that holds at z = 0."""
    half_square = rng.standard_normal() ** 2 / 2
    smaller = 1 / (z + half_square + math.sqrt(half_square * (half_square + 2 * z)))
    return smaller if rng.random() * (1 + z * smaller) < 1 else 1 / (z * smaller) / z


@kernel
def _under_series(height: float, decay: float) -> bool:
    """Whether `height` is below the sum of (-1)^n a_n / a_0, whose partial sums fall on each side in turn."""
    total, n = 1.0, 0
    while True:
        n += 1
        total += (-1) ** n * (2 * n + 1) * math.exp(-n * (n + 1) * decay)
        if (height <= total) == (n % 2 == 1):
            return n % 2 == 1
