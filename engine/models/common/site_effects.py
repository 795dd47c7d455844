"""Indicators of where a site lies, as covariates that are the same for every patient."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...mouth.sites import SITES
from ...mouth.teeth import is_upper, position
from ..contract import Parameter

_TEETH = ("Lateral incisor", "Canine", "First premolar", "Second premolar", "First molar", "Second molar")
TOOTH_EFFECTS = tuple(f"tooth_{place}" for place in range(2, 8))
_LABELS = {
    **{name: f"{tooth}, against central incisor" for name, tooth in zip(TOOTH_EFFECTS, _TEETH, strict=True)},
    "gap": "Between teeth, against mid-tooth",
    "direct": "Mid-tooth, against between teeth",
    "maxilla": "Upper jaw, against lower",
}


def site_design(names: Sequence[str]) -> Floats:
    """Columns of 0 and 1, shape (168, names)."""
    columns = {
        **{name: [f"tooth_{position(site.tooth)}" == name for site in SITES] for name in TOOTH_EFFECTS},
        "gap": [site.interproximal for site in SITES],
        "direct": [not site.interproximal for site in SITES],
        "maxilla": [is_upper(site.tooth) for site in SITES],
    }
    return np.array([columns[name] for name in names], dtype=float).reshape(-1, len(SITES)).T


def site_parameters(names: Sequence[str], unit: str) -> list[Parameter]:
    return [
        Parameter(f"site_effect[{name}]", _LABELS[name], "Place in the mouth", unit=unit) for name in names
    ]
