"""The weights of the paper's section 3 for a mouth with every site measured."""

import numpy as np

from ...arrays import Floats
from ...mouth.graph import adjacency
from .data import GRIDS, REGION_SITES
from .settings import LatentFactorSettings


def full_mouth_weights(settings: LatentFactorSettings, rho: float, ratios: Floats) -> tuple[Floats, Floats]:
    """At each of the `ratios` (delta): w tau^2 (equation 7), and k (equation 8) scaled to average 1."""
    size = REGION_SITES[settings.region]
    joined = adjacency(GRIDS[settings.grid])[:size, :size]
    values, vectors = np.linalg.eigh(np.diag(joined.sum(axis=1)) - rho * joined)
    sites = (values / (values + ratios[:, None]) * vectors.sum(axis=0)) @ vectors.T
    return ratios * sites.sum(axis=1), sites / sites.mean(axis=1, keepdims=True)
