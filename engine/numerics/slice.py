"""Slice sampling of one number (Neal 2003), which needs no tuning."""

import math
from collections.abc import Callable

from numpy.random import Generator

from ..errors import SamplingError

_MOST_STEPS = 50


def slice_step(
    value: float, log_density: Callable[[float], float], rng: Generator, width: float = 1.0
) -> float:
    """One update. `width` should be near the density's sd, and must not depend on `value`."""
    level = log_density(value) - rng.standard_exponential()
    if not math.isfinite(level):
        raise SamplingError("The fit broke down: it reached values that the model gives no probability.")
    low = value - width * rng.random()
    high = low + width
    steps_down = int(_MOST_STEPS * rng.random())
    for _ in range(steps_down):
        if not log_density(low) >= level:
            break
        low -= width
    for _ in range(_MOST_STEPS - 1 - steps_down):
        if not log_density(high) >= level:
            break
        high += width
    while True:
        candidate = low + (high - low) * rng.random()
        if log_density(candidate) >= level:
            return candidate
        if candidate < value:
            low = candidate
        else:
            high = candidate
