"""Truncated normal draws for a whole vector of lanes at once, by inverting the distribution function.

There are no branches and no calls, so a draw costs the same however narrow or far out its range is.
The special functions are polynomials, fitted on import, that are good to single precision.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from ..arrays import Floats
from .compiling import inline_kernel
from .lanes import Vector, binary_exponent, broadcast, floor, if_less, power_of_two, sqrt

_FARTHEST = 30.0  # standard deviations; a range that starts beyond gives its near end


def _fit(function: Callable[[Floats], Floats], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Coefficients, the highest power first."""
    fitted = Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial)
    return tuple(fitted.coef[::-1].tolist())


_EXP2 = _fit(np.exp2, 0, 1, 5)
_LOG2 = _fit(np.log2, 1, 2, 7)
# The upper tail at x is t exp(-x^2 / 2) times this polynomial in t = 1 / (x + 4).
_TAIL = _fit(lambda t: special.erfcx((1 / t - 4) / math.sqrt(2)) / (2 * t), 1 / (_FARTHEST + 4), 1 / 4, 8)
# The point whose upper tail is exp(-r^2 / 2) is r less this polynomial in t = 1 / (r + 3).
_QUANTILE = _fit(
    lambda t: 1 / t - 3 + special.ndtri_exp(-((1 / t - 3) ** 2) / 2), 1 / (_FARTHEST + 3.2), 1 / 4.177, 11
)
_LOG_OF_2 = math.log(2)


@inline_kernel
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    value = broadcast(coefficients[0])
    for index in range(1, len(coefficients)):
        value = value * x + coefficients[index]
    return value


@inline_kernel
def exp2(x: Vector) -> Vector:
    """2^x for x <= 0, to six digits, and 2^-200 at least. Far faster than `lanes.exp`."""
    x = if_less(-200.0, x, x, -200.0)
    whole = floor(x)
    return _polynomial(_EXP2, x - whole) * power_of_two(whole)


@inline_kernel
def _upper_tail(x: Vector) -> Vector:
    """For x of 0 or more."""
    x = if_less(x, _FARTHEST, x, _FARTHEST)
    t, power = 1.0 / (x + 4.0), x * x * (-0.5 / _LOG_OF_2)
    whole = floor(power)
    return t * _polynomial(_TAIL, t) * _polynomial(_EXP2, power - whole) * power_of_two(whole)


@inline_kernel
def log_cdf_and_slope(x: Vector) -> tuple[Vector, Vector]:
    """log Phi(x) and its derivative, for any finite x. Below -30 the derivative has about four digits."""
    size = if_less(x, 0.0, -x, x)
    t, tail = 1.0 / (size + 4.0), _upper_tail(size)
    scaled = t * _polynomial(_TAIL, t)
    chance = if_less(x, 0.0, scaled, 1.0 - tail)  # below zero, without the factor exp(-x^2 / 2)
    whole = binary_exponent(chance)
    logged = (whole + _polynomial(_LOG2, chance * power_of_two(-whole))) * _LOG_OF_2
    slope = if_less(x, 0.0, chance, tail) / (math.sqrt(2 * math.pi) * scaled * chance)
    return logged - if_less(x, 0.0, 0.5 * x * x, 0.0), slope


@inline_kernel
def _upper_quantile(tail: Vector) -> Vector:
    """For a tail of at most a half."""
    whole = binary_exponent(tail)
    r = sqrt((whole + _polynomial(_LOG2, tail * power_of_two(-whole))) * (-2 * _LOG_OF_2))
    return r - _polynomial(_QUANTILE, 1.0 / (r + 3.0))


@inline_kernel
def normal_cdf(x: Vector) -> Vector:
    tail = _upper_tail(if_less(x, 0.0, -x, x))
    return if_less(x, 0.0, tail, 1.0 - tail)


@inline_kernel
def point_below(tail: Vector) -> Vector:
    """The point above which lies this share of the standard normal distribution."""
    return if_less(tail, 0.5, 1.0, -1.0) * _upper_quantile(if_less(tail, 0.5, tail, 1.0 - tail))


@inline_kernel
def normals_between(low: Vector, high: Vector, uniform: Vector) -> Vector:
    """Standard normal draws within ranges, which may be infinite, from single-precision uniforms."""
    sign = if_less(high, -low, -1.0, 1.0)  # mirror each range to the side where its tails are small numbers
    near, far = if_less(sign, 0.0, -high, low), if_less(sign, 0.0, -low, high)
    beyond, within = _upper_tail(far), _upper_tail(if_less(near, 0.0, -near, near))
    tail = beyond + (uniform + 2.0**-25) * (if_less(near, 0.0, 1.0 - within, within) - beyond)
    draw = point_below(tail)
    return sign * if_less(draw, near, near, if_less(far, draw, far, draw))
