"""Random numbers by the array, for kernels in which a call of the generator for each would be the main cost.

The generator seeds a *stream* of SplitMix64 (Steele, Lea and Flood 2014). Each of its numbers depends on the
seed and its place alone, so the loop is vectorised. Arrays have shape (size, LANES).
"""

import math

import numpy as np
from numpy.random import Generator

from ..arrays import Array, Floats
from .compiling import inline_kernel, kernel
from .lane_truncated import normals_between
from .lanes import Vector, broadcast, lanes

_STEP, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def stream_from(rng: Generator) -> Array:
    """Its one number advances as it is used. It is also far cheaper to pass to a kernel than `rng` is."""
    return np.asarray(rng.bit_generator.random_raw(1))


@kernel
def fill_uniform(stream: Array, out: Floats) -> None:
    """Between 0 and 1, and never either."""
    flat, seed = out.reshape(out.size), stream[0]
    stream[0] += np.uint64(len(flat)) * _STEP
    for place in range(len(flat)):
        bits = seed + np.uint64(place) * _STEP
        bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
        bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
        flat[place] = (np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def fill_normal(stream: Array, out: Floats) -> None:
    """Standard normal, to single precision."""
    fill_uniform(stream, out)
    rows = lanes(out)
    for row in range(len(out)):
        rows[row] = normal_above(broadcast(-math.inf), rows[row])


@inline_kernel
def normal_above(low: Vector, uniform: Vector) -> Vector:
    """Standard normal draws above `low`, from those of `fill_uniform`."""
    return normals_between(low, broadcast(math.inf), uniform - 2.0**-25)  # it centres single-precision ones
