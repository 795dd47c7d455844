"""Exact Hamiltonian Monte Carlo for a normal vector whose signs are known (Pakman and Paninski 2014).

The vector swings about its mean for a quarter of a period, and bounces wherever a value would change sign.
However closely the values go together, it ends almost independent of where it began.
"""

import numpy as np

from ..arrays import Floats
from .compiling import inline_kernel, kernel

_MOST_BOUNCES = 20_000  # a path with more is rejected, as its reverse would be
_INDEX = 255  # the low bits of a rate, which hold its place
_TINY, _ZERO, _ONE, _TWO = np.array([1e-12, 0, 1, 2], np.float32)


@inline_kernel
def _rate(value: np.float32, mean: np.float32, velocity: np.float32, sign: np.float32) -> np.float32:
    """One over tan(t / 2), for the time t at which this value next loses its sign; 0 if it will not."""
    now, slope, bend = max(sign * value, _TINY), sign * velocity, sign * (_TWO * mean - value)
    square = slope * slope - bend * now
    root = np.sqrt(abs(square)) + abs(slope)
    rate = (-bend if slope > 0 else root) / (root if slope > 0 else now)
    return rate if (square > 0) & (rate > 0) else _ZERO


@kernel
def bounce(values: Floats, velocities: Floats, means: Floats, signs: Floats, covariance: Floats) -> None:
    """In place, on single-precision rows of at most 256 values. A sign is 1, -1, or 0 if it is unknown.

    `velocities` are draws from N(0, covariance).
    """
    size = values.shape[1]
    z, rates = np.empty(size, np.float32), np.empty(size, np.float32)
    bits = rates.view(np.int32)  # positive numbers sort as their bits do, and only those are fast to compare
    for row in range(len(values)):
        v, mean, sign, left = velocities[row], means[row], signs[row], _ONE
        z[:] = values[row]
        for _ in range(_MOST_BOUNCES):
            for at in range(size):
                rates[at] = _rate(z[at], mean[at], v[at], sign[at])
            soonest = np.int32(0)
            for at in range(size):
                soonest = max(soonest, np.int32(bits[at] & ~_INDEX | at))
            wall = soonest & _INDEX
            ends = rates[wall] * left <= _ONE
            step = left if ends else _ONE / rates[wall]
            sine, cosine = _TWO * step / (_ONE + step * step), (_ONE - step * step) / (_ONE + step * step)
            if ends:
                for at in range(size):
                    value = mean[at] + (z[at] - mean[at]) * cosine + v[at] * sine
                    values[row, at] = value if sign[at] * value >= 0 else sign[at] * _TINY
                break
            pushed = covariance[wall]
            push = _TWO * (v[wall] * cosine - (z[wall] - mean[wall]) * sine) / pushed[wall]
            for at in range(size):
                away = z[at] - mean[at]
                z[at] = mean[at] + away * cosine + v[at] * sine
                v[at] = v[at] * cosine - away * sine - push * pushed[at]
            v[wall] = sign[wall] * max(sign[wall] * v[wall], _TINY)
            left = (left - step) / (_ONE + left * step)
