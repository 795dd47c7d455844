"""Runs of versions 1 and 2 in today's terms. They had other scales, and teeth went missing independently."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...mouth.teeth import PERIODONTAL_TEETH, is_upper, position
from ..common.saved import pack
from ..contract import SavedFit
from .data import Data, site_structure
from .geometry import ALIKE, TOOTH_ORDER, TOOTH_SCALES, fold

_PLACE_OF_TOOTH = np.array([position(tooth) - 1 + 7 * (not is_upper(tooth)) for tooth in PERIODONTAL_TEETH])


def is_of_first_versions(saved: SavedFit) -> bool:
    return not any(name.endswith(",opposing_site]") for name in saved.draws)


def in_todays_terms(data: Data, shared: Floats) -> tuple[Data, Floats]:
    """Such a run's draws end with 14 places' intercepts of tooth loss, its link and its patients' sd."""

    def converted(draw: Floats) -> Floats:
        mean, (link, sd) = fold(draw[-16:-2][_PLACE_OF_TOOTH][TOOTH_ORDER])[ALIKE], draw[-2:]
        return pack([draw[:-16], mean, 0.0, 0.0, link, sd, np.zeros(len(TOOTH_SCALES)), 0.0])

    structures = [site_structure(each.binary, first=True) for each in data.structures]
    return replace(data, structures=structures), np.array([converted(draw) for draw in shared])
