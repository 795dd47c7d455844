"""From the chains' running moments and thinned sets to the summaries that a run stores."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..arrays import Floats
from ..models.contract import Layer, Tracked
from .chain import ChainFiles
from .moments import pool
from .thinning import LARGEST_QUANTITY

INTERVAL = (0.025, 0.975)
THRESHOLDS_MM = tuple(range(1, 13))
_FEWEST_FOR_QUANTILES = 200
_BLOCK = 1024  # places that are summarised together, so that their draws stay in the processor's cache
_SURE_SCORES = (-5.5, 3.5)  # beyond these z-scores, a chance is 0 or 1 in half precision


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
    draws = draws.reshape(len(draws), mean.size)
    empirical, in_mm = len(draws) >= _FEWEST_FOR_QUANTILES, layer.scale == "mm"
    lower, upper = np.empty((2, mean.size), dtype=draws.dtype if empirical else float)
    chances = np.empty((mean.size, len(THRESHOLDS_MM) * in_mm), dtype=np.float16)
    means, sds = mean.ravel(), sd.ravel()
    for start in range(0, mean.size, _BLOCK):
        at = slice(start, start + _BLOCK)
        own = np.ascontiguousarray(draws[:, at])
        lower[at], upper[at] = _quantiles(own) if empirical else _matched_interval(layer, means[at], sds[at])
        if in_mm:
            chances[at] = _shares_at_least(own) if empirical else _normal_at_least(means[at], sds[at])
    chances[np.isnan(means)] = np.nan
    summary = {"mean": mean, "sd": sd, "lower": lower.reshape(mean.shape), "upper": upper.reshape(mean.shape)}
    if in_mm:
        summary["at_least"] = chances.reshape(*mean.shape, len(THRESHOLDS_MM))
    return summary


def _quantiles(draws: Floats) -> list[Floats]:
    ordered = draws.T.copy()
    ordered.sort()  # several times faster than np.quantile
    return [ordered[:, round(level * (len(draws) + 1)) - 1] for level in INTERVAL]


def _shares_at_least(draws: Floats) -> Floats:
    return np.transpose([(draws >= mm).sum(axis=0, dtype=np.uint16) for mm in THRESHOLDS_MM]) / len(draws)


def _normal_at_least(mean: Floats, sd: Floats) -> Floats:
    scores = (mean[:, None] - THRESHOLDS_MM) / (sd[:, None] + 1e-12)
    chances = (scores > 0).astype(float)
    in_doubt = (scores > _SURE_SCORES[0]) & (scores < _SURE_SCORES[1])
    chances[in_doubt] = scipy.special.ndtr(scores[in_doubt])
    return chances


def _matched_interval(layer: Layer, mean: Floats, sd: Floats) -> list[Floats]:
    if layer.scale != "probability":
        return [mean + scipy.special.ndtri(level) * sd for level in INTERVAL]
    size = np.clip(mean * (1 - mean) / (sd**2 + 1e-30) - 1, 1e-3, 1e6)
    shapes = np.maximum(mean * size, 1e-9), np.maximum((1 - mean) * size, 1e-9)
    return [scipy.special.betaincinv(*shapes, level) for level in INTERVAL]
