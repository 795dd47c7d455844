"""Readings in millimetres, and the latent scale on which the model is normal.

The scale is 4 log((y + 2) / 4): zero at 2 mm, where a unit is a millimetre, and coarser in deep sites.
Below -0.5 mm it goes on as a straight line, so that a negative CAL has a place on it.
"""

import numpy as np
from scipy import special

from ...arrays import Floats

_BEND = -0.5
_AT_BEND, _SLOPE = float(4 * np.log((_BEND + 2) / 4)), 4 / (_BEND + 2)
RANGES = {"cal": (-10.0, 30.0), "ppd": (0.0, 30.0)}  # what a probe can read


def to_latent(mm: Floats) -> Floats:
    return 4 * np.log((np.maximum(mm, _BEND) + 2) / 4) + _SLOPE * np.minimum(mm - _BEND, 0)


def to_mm(latent: Floats) -> Floats:
    return 4 * np.exp(latent.clip(_AT_BEND, 40) / 4) - 2 + np.minimum(latent - _AT_BEND, 0) / _SLOPE


def mm_per_unit(mm: Floats) -> Floats:
    return (np.maximum(mm, _BEND) + 2) / 4


def latent_range(measure: str, readings: Floats) -> tuple[Floats, Floats]:
    """The bounds that readings put on their latent values. A reading, whole or not, stands for ± 0.5 mm."""
    if measure in RANGES:
        low, high = to_latent(readings - 0.5), to_latent(readings + 0.5)
    else:
        low, high = np.where(readings == 1, 0, np.nan), np.where(readings == 0, 0, np.nan)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def moments_in_mm(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean and sd in millimetres of a normal latent value, by Gauss-Hermite quadrature."""
    nodes, weights = special.roots_hermitenorm(5)
    values = to_mm(mean[..., None] + sd[..., None] * nodes)
    centre = values @ weights / weights.sum()
    return centre, np.sqrt((values - centre[..., None]) ** 2 @ weights / weights.sum())
