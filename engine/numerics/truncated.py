"""Exact draws from the standard normal restricted to a range, for use inside kernels.

The rejection samplers follow Robert (1995). Each loop ends on a NaN, which the caller then detects.
"""

import math

from numpy.random import Generator

from .compiling import inline_kernel

_FAR = 0.6  # above this, an exponential proposal is accepted more often than a half-normal one


@inline_kernel
def normal_above(rng: Generator, low: float) -> float:
    if low < _FAR:
        while True:
            draw = rng.standard_normal()
            if low >= 0:
                draw = abs(draw)
            if draw >= low:
                return draw
    rate = 0.5 * (low + math.sqrt(low * low + 4))
    while True:
        draw = low + rng.standard_exponential() / rate
        if not (draw - rate) ** 2 > 2 * rng.standard_exponential() or draw == low:
            return draw


@inline_kernel
def normal_between(rng: Generator, low: float, high: float) -> float:
    sign = 1.0
    if low + high < 0:
        sign, low, high = -1.0, -high, -low
    peak = max(low, 0.0)
    if (high - peak) * (high + peak) > 3:  # the density falls far: most of the tail lies within the range
        while True:
            draw = normal_above(rng, low)
            if not draw > high:
                return sign * draw
    while True:
        draw = low + (high - low) * rng.random()
        if not (draw - peak) * (draw + peak) > 2 * rng.standard_exponential():
            return sign * draw
