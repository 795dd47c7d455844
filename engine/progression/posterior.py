"""From a mouth's readings at several visits to what truly changed between two of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, softmax

from ..arrays import Floats
from ..sampling.summaries import INTERVAL
from . import priors
from .fitting import EXAMINER, WHOLE, Mode, find_modes
from .kernels import add_normals
from .likelihood import Readings, true_change
from .pooling import Alone, pool

GRID = np.linspace(-40, 40, 401)  # mm
_LEAST_SD = 0.05  # mm


class ChangePosterior(NamedTuple):
    """Of the true change in mm, for CAL and then depth at each site, whether or not it was probed."""

    mean: Floats  # (2, 168)
    below: Floats  # (2, 168, grid): the distribution function
    examiner: Floats  # (2, 3): the mean and 95% interval of the examiner's offset
    error: Floats  # (2, 168): the part of a difference that the other visits show to be error
    settled: bool

    def chance_below(self, mm: float) -> Floats:
        at, share = divmod(float(np.interp(mm, GRID[:-1], np.arange(len(GRID) - 1))), 1)
        return np.asarray(self.below[:, :, int(at) : int(at) + 2] @ [1 - share, share]).clip(0, 1)

    def quantile(self, chance: float) -> Floats:
        at = (self.below < chance).sum(axis=2, keepdims=True).clip(1, len(GRID) - 1)
        low, high = (np.take_along_axis(self.below, each, axis=2) for each in (at - 1, at))
        return np.asarray(GRID[at] - (GRID[1] - GRID[0]) * (high - chance) / (high - low + 1e-12))[:, :, 0]


def posteriors(visits: Floats, pairs: list[tuple[int, int]], errors: Floats) -> Iterator[ChangePosterior]:
    """`visits` is (visits, 2, 168), NaN where not probed. Each of `pairs` must share a reading.

    `errors` are the sds of one reading of CAL and of depth.
    """
    prepared = [prepare(visits[first], visits[last]) for first, last in pairs]
    fitted = [(readings, find_modes(readings, errors)) for readings in prepared]
    if len(visits) < 3:
        yield from (_summarise(readings, modes, 0 * readings.differences) for readings, modes in fitted)
        return
    steps = {a: _alone(*each) for (a, b), each in zip(pairs, fitted, strict=True) if b == a + 1}
    for (alone, modes), (error, gain) in zip(fitted, pool(visits, steps, pairs, errors), strict=True):
        readings = alone._replace(
            differences=alone.differences - error, stretch=alone.stretch / np.sqrt(gain)
        )
        yield _summarise(readings, find_modes(readings, errors, [mode.mouth for mode in modes]), error)


def prepare(before: Floats, after: Floats) -> Readings:
    """A pocket's depth is the mean of its two readings, whose error is unrelated to their difference's.

    The first reading alone would show healing at deep sites by regression to the mean. A loss of over 2 mm
    adds no more to the depth, or it would explain itself.
    """
    seen = np.isfinite(after - before)
    depth = np.nan_to_num(np.where(seen[1], *np.minimum((before + after) / 2, before + 1)[::-1]))
    least = np.nan_to_num(np.minimum(before, after)).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    stretch = np.tile(stretch_at(least), (2, 1))
    return Readings(seen, np.nan_to_num(after - before), stretch, (depth - priors.KNOTS[:, None]).clip(0))


def stretch_at(mm: Floats) -> Floats:
    """The sd of the errors at sites that read so deep, as a multiple of a shallow site's."""
    return np.asarray(1 + priors.GROWTH * (mm - 2).clip(0, 10))


def _alone(readings: Readings, modes: list[Mode]) -> Alone:
    mouth, states, *_ = max(modes, key=lambda each: each.log_evidence)
    expected = mouth.expected(readings)
    means, variances = true_change(readings, expected)
    local = np.vecdot((means - expected.broad[:, :, None]) ** 2 + variances, states.sites)
    widespread = states.regimes[priors.WIDESPREAD.any(axis=0)].sum()
    return Alone(expected.examiner[:, None] + expected.broad, local, widespread)


def _summarise(readings: Readings, modes: list[Mode], error: Floats) -> ChangePosterior:
    weights, shape = softmax([mode.log_evidence for mode in modes]), readings.seen.shape
    design, reached = np.vstack([np.ones(shape[1]), readings.ramps]), 1 - priors.SPARING
    mean, masses = np.zeros(shape), np.zeros((*shape, len(GRID)))
    for weight, (mouth, states, *_) in zip(weights, modes, strict=True):
        means, variances = true_change(readings, mouth.expected(readings))
        for measure in range(2):
            terms = slice(WHOLE.start + measure, None, 2)
            shared = (mouth.covariance[terms, terms] @ design * design).sum(axis=0)
            sds = np.sqrt((variances[measure] + np.outer(shared, reached)).clip(0) + _LEAST_SD**2)
            add_normals(weight * states.sites, means[measure], sds, GRID, masses[measure])
        mean += weight * np.vecdot(means, states.sites)
    offsets = np.array([mode.mouth.terms[EXAMINER] for mode in modes])
    offset, within = weights @ offsets, [mode.mouth.covariance.diagonal()[EXAMINER] for mode in modes]
    sd = np.sqrt(weights @ ((offsets - offset) ** 2 + within))
    examiner = offset[:, None] + np.outer(sd, ndtri([0.5, *INTERVAL]))
    below = masses.cumsum(axis=2)
    return ChangePosterior(
        mean, below / below[:, :, -1:], examiner, error, all(mode.settled for mode in modes)
    )
