"""Tooth surfaces. Caries arrays are (32, 5), or (52, 5) with the primary teeth: tooth `n` is row `n - 1`."""

import numpy as np

from .teeth import ALL_TEETH, position

SURFACE_NAMES = {"O": "occlusal", "M": "mesial", "D": "distal", "F": "facial", "L": "lingual"}
SURFACES = tuple(SURFACE_NAMES)

# Incisors and canines have no occlusal surface.
SURFACES_OF = np.array([[each != "O" or position(tooth) > 3 for each in SURFACES] for tooth in ALL_TEETH])
HAS_SURFACE = SURFACES_OF[:32]
