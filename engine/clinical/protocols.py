"""The usual ways to probe part of a mouth, and how much patients' means differ under each."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..mouth.sites import SITES
from ..mouth.teeth import quadrant

_HALF = np.array([quadrant(site.tooth) in (1, 3) for site in SITES])
PROTOCOLS = {
    "Full mouth": np.ones(len(SITES), dtype=bool),
    "Half mouth": _HALF,  # upper right and lower left
    "Half mouth, facial sites": _HALF & [site.row == 0 for site in SITES],  # NHANES 2001-2004
    "Ramfjord's six teeth": np.array([site.tooth in (3, 9, 12, 19, 25, 28) for site in SITES]),
}


def mouth_means(readings: Floats) -> dict[str, list[float]]:
    """By protocol, the mean and sd over patients of their mean reading. `readings` is (patients, 168)."""
    means = {name: pd.DataFrame(readings[:, probed]).mean(axis=1) for name, probed in PROTOCOLS.items()}
    return {name: each.agg(["mean", "std"]).round(3).tolist() for name, each in means.items()}
