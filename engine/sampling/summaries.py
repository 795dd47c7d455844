"""From the chains' running moments and thinned sets to the summaries that a run stores."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..arrays import Floats
from ..models.contract import Layer, Tracked
from .chain import ChainFiles
from .moments import pool
from .thinning import LARGEST_QUANTITY

INTERVAL = (0.025, 0.975)
THRESHOLDS_MM = tuple(range(1, 13))
_FEWEST_FOR_QUANTILES = 200


def gather(chains: Sequence[ChainFiles], name: str) -> Tracked:
    """One tracked quantity over the chains."""
    moments = pool([chain.moments(name) for chain in chains])
    if np.size(moments.mean) > LARGEST_QUANTITY:
        return Tracked(moments.mean, moments.sd, np.empty((0, *moments.mean.shape)))
    thinned = [draw for chain in chains for draw in chain.thinned.load(name, len(chain.draws()))]
    return Tracked(moments.mean, moments.sd, np.stack(thinned))


def summarise_layer(layer: Layer, tracked: Tracked) -> dict[str, Floats]:
    """Mean, sd and 95% interval; for a layer in mm also `at_least`, with `THRESHOLDS_MM` on a last axis.

    Intervals and chances come from the thinned set. Where that is too small, they come from the normal
    distribution, or for a probability the beta, that has the same mean and sd.
    """
    mean, sd, draws = tracked
    empirical = len(draws) >= _FEWEST_FOR_QUANTILES
    lower, upper = _quantiles(draws) if empirical else _matched_interval(layer, mean, sd)
    summary = {"mean": mean, "sd": sd, "lower": lower, "upper": upper}
    if layer.scale == "mm":
        chances = np.empty((*mean.shape, len(THRESHOLDS_MM)), dtype=np.float16)
        for index, mm in enumerate(THRESHOLDS_MM):
            chance = (draws >= mm).mean(axis=0) if empirical else special.ndtr((mean - mm) / (sd + 1e-12))
            chances[..., index] = np.where(np.isnan(mean), np.nan, chance)
        summary["at_least"] = chances
    return summary


def _quantiles(draws: Floats) -> list[Floats]:
    ordered = np.sort(np.moveaxis(draws, 0, -1).copy(), axis=-1)  # several times faster than np.quantile
    return [ordered[..., round(level * (len(draws) + 1)) - 1] for level in INTERVAL]


def _matched_interval(layer: Layer, mean: Floats, sd: Floats) -> list[Floats]:
    if layer.scale != "probability":
        return [mean + special.ndtri(level) * sd for level in INTERVAL]
    size = np.clip(mean * (1 - mean) / (sd**2 + 1e-30) - 1, 1e-3, 1e6)
    shapes = np.maximum(mean * size, 1e-9), np.maximum((1 - mean) * size, 1e-9)
    return [special.betaincinv(*shapes, level) for level in INTERVAL]
