"""Patients in blocks: the layout in which a kernel treats `LANES` patients in each instruction."""

import math

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array

LANES = 16  # two AVX-512 registers or four AVX2 ones, enough to hide the latency of a recurrence
_CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def to_blocks(values: Array, fill: float = 0) -> Array:
    """(patients, ...) as (blocks, ..., LANES). Spare lanes of the last block hold `fill`."""
    whole, rest = divmod(len(values), LANES)
    shape = values.shape[1:]
    blocks = aligned_zeros((whole + (rest > 0), *shape, LANES), values.dtype)
    by_patient = blocks.transpose(0, -1, *range(1, values.ndim))
    by_patient[:whole] = values[: whole * LANES].reshape(whole, LANES, *shape)
    if rest:
        by_patient[whole, :rest] = values[whole * LANES :]
        by_patient[whole, rest:] = fill
    return blocks


def from_blocks(blocks: Array, patients: int) -> Array:
    """The inverse of `to_blocks`."""
    by_patient = blocks.transpose(0, -1, *range(1, blocks.ndim - 1))
    return by_patient.reshape(len(blocks) * LANES, *blocks.shape[1:-1])[:patients]
