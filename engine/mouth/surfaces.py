"""Tooth surfaces. Caries arrays have the shape (32, 5): tooth `n` is row `n - 1`."""

import numpy as np

from .teeth import position

SURFACE_NAMES = {"O": "occlusal", "M": "mesial", "D": "distal", "F": "facial", "L": "lingual"}
SURFACES = tuple(SURFACE_NAMES)

# Incisors and canines have no occlusal surface.
HAS_SURFACE = np.array(
    [[surface != "O" or position(tooth) > 3 for surface in SURFACES] for tooth in range(1, 33)]
)
