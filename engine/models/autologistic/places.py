"""An intercept for each place: a surface of a tooth together with its mirror image in the same jaw.

Where a model has them, its vector of associations goes on after the 26 kinds with one for each surface of a
flattened mouth. Likelihoods and the sampler then treat both alike, but for their priors.
"""

import numpy as np
from scipy import linalg

from ...arrays import Bools, Floats
from ...mouth.surface_pairs import Place
from ...mouth.surfaces import HAS_SURFACE, SURFACE_NAMES
from ...mouth.teeth import tooth_at, tooth_name
from ..contract import Parameter
from .associations import KINDS, concordant_pairs

PLACE_PRECISION = 0.25  # of each one's normal prior around the common intercept


def with_places(ties: Floats, exists: Bools) -> tuple[list[Parameter], Floats]:
    """The places that any mouth in `exists` has, and `ties` with their rows and columns added."""
    parameters, columns = [], []
    for jaw, quadrants in (("upper", (1, 2)), ("lower", (4, 3))):
        for position in range(1, 9):
            teeth = [tooth_at(quadrant, position) for quadrant in quadrants]
            for surface, word in SURFACE_NAMES.items():
                column = np.isin(np.arange(HAS_SURFACE.size), [Place(tooth, surface).flat for tooth in teeth])
                if exists.reshape(len(exists), -1)[:, column].any():
                    label = f"{tooth_name(teeth[0]).replace(' right', '').capitalize()}, {word}"
                    name = f"place[{jaw}{position}-{surface}]"
                    parameters.append(Parameter(name, label, f"Places in the {jaw} jaw", unit="log odds"))
                    columns.append(column)
    return parameters, linalg.block_diag(ties, np.column_stack(columns))


def has_places(by_term: Floats) -> bool:
    """Of associations, or of the ties that give them."""
    return len(by_term) > len(KINDS)


def term_counts(affected: Bools, ties: Floats) -> Floats:
    """(patients, free): the sufficient statistics of the associations and places that `ties` leaves free."""
    counts = concordant_pairs(affected)
    if has_places(ties):
        counts = np.column_stack([counts, affected.reshape(len(affected), -1)])
    return counts @ ties
