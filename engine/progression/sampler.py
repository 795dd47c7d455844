"""From two readings of a mouth to draws of what truly changed between them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..arrays import Floats, Ints
from ..mouth.sites import SITES
from . import priors
from .kernels import Data, State, sample

_CHAINS, _WARMUP, _DRAWS = 2, 60, 600
_BLUR = 0.15  # a listed size stands for those within this share of it, or intervals would end on the list


class Draws(NamedTuple):
    """In mm, for CAL and then depth. A measure that no site has at both visits is NaN."""

    local: Floats  # (draws, 2, 168), beyond the shift; NaN where a site has no difference
    shift: Floats  # (draws, 2)


def draw_change(before: Floats, after: Floats, rng: Generator) -> Draws:
    """`before` and `after` are (2, 168): CAL and depth, NaN where not probed. Some site must have both."""
    differences = after - before
    sites = np.flatnonzero(~np.isnan(differences).all(axis=0))
    data = prepare(sites, (before + after)[:, sites] / 2)
    local, shift = (
        np.zeros((_CHAINS, _WARMUP + _DRAWS, 2, len(sites))),
        np.empty((_CHAINS, _WARMUP + _DRAWS, 2)),
    )
    for chain in range(_CHAINS):
        sample(data, initial_state(data, differences[:, sites]), rng, local[chain], shift[chain])
    local *= rng.uniform(1 - _BLUR, 1 + _BLUR, local.shape)
    whole = np.full((_CHAINS * _DRAWS, 2, len(SITES)), np.nan)
    whole[:, :, sites] = np.where(data.seen, local[:, _WARMUP:].reshape(-1, *data.seen.shape), np.nan)
    return Draws(whole, np.where(data.seen.any(axis=1), shift[:, _WARMUP:].reshape(-1, 2), np.nan))


def prepare(sites: Ints, depths: Floats) -> Data:
    """`depths` is (2, sites): the two readings' mean, NaN where there is no difference."""
    place = {int(site): index for index, site in enumerate(sites)}
    shares: dict[tuple[int, ...], float] = {(index,): 0.0 for index in range(len(sites))}
    for share, patches in priors.PATCHES:
        for patch in patches:
            if inside := tuple(sorted(place[site] for site in patch if site in place)):
                shares[inside] = shares.get(inside, 0) + share / len(patches)
    odds = np.outer(priors.COUNTS, [*shares.values()])
    none = -np.log1p(odds[:, None] + odds).sum(axis=2)
    trust = 1 / (priors.TAILS[:, :, None] * (1 + priors.GROWTH * (np.nan_to_num(depths) - 2).clip(0, 10)))
    correlations = priors.CORRELATIONS[:, sites[:, None], sites]
    return Data(
        seen=np.ascontiguousarray(~np.isnan(depths)),
        trust=np.ascontiguousarray(trust),
        tail_chances=np.log(priors.TAIL_CHANCES)[:, None] + np.ascontiguousarray(np.log(trust).sum(axis=1)),
        patches=np.array([[*patch, *[-1] * (6 - len(patch))] for patch in shares]),
        odds=np.log(odds),
        count_chances=np.add.outer(*np.log(priors.COUNT_CHANCES)) + none,
        sizes=priors.SIZES,
        size_chances=np.log([1, *priors.SIZE_CHANCES, *priors.SIZE_CHANCES]),
        precisions=np.ascontiguousarray(np.linalg.inv(correlations)),
        correlation_chances=np.log(priors.CORRELATION_CHANCES) - np.linalg.slogdet(correlations)[1],
        noises=np.ascontiguousarray(np.linalg.inv(priors.NOISES)),
        noise_chances=np.log(priors.NOISE_CHANCES) - len(sites) / 2 * np.linalg.slogdet(priors.NOISES)[1],
        shift_sd=priors.SHIFT_SD,
    )


def initial_state(data: Data, differences: Floats) -> State:
    """Nothing has changed, and the errors are the likeliest."""
    choices = np.array([priors.CORRELATION_CHANCES.argmax(), priors.NOISE_CHANCES.argmax(), 0, 0])
    nothing = np.zeros(len(data.patches), np.int64), np.zeros(differences.shape[1], np.int64)
    return State(np.ascontiguousarray(np.nan_to_num(differences)), np.zeros(2), *nothing, choices)
