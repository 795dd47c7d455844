"""What a patient's other visits say of the errors in one pair of them.

A site's true level is a random walk, whose steps are as large as each pair by itself suggests. Visits with
no change between them then pool their readings, by generalised least squares.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..mouth.graph import PAIR_KINDS, adjacency

_DRIFT, _UNKNOWN = 0.02, 25.0  # mm^2: the least variance of a step, and that of one without readings
_CLEAR = 1.0  # mm^2; a step's variance well under this is mostly the error that is to be pooled away
# In sds of a reading: a spike that halves a reading's weight, at one site and among its neighbours.
_SPIKE, _WIDE_SPIKE = 3, 1.3
_AROUND = np.eye(168) + adjacency(PAIR_KINDS) / 2


class Alone(NamedTuple):
    """What a step's own two visits say of it. Arrays are (2, 168)."""

    broad: Floats  # the differences that the examiner and the whole mouth's change explain
    local: Floats  # the mean square of the rest of the true change
    widespread: float  # the probability that this covers much of the mouth


def pool(
    visits: Floats, steps: dict[int, Alone], pairs: list[tuple[int, int]], errors: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """For each pair, (2, 168): the error to take from its differences, and the gain in their precision.

    `steps` are by their first visit.
    """
    count, usual = len(visits) - 1, errors[:, None] ** 2
    residuals, variances = np.diff(visits, axis=0), np.zeros((count, *visits.shape[1:]))
    local = np.zeros((count, 1, 1))
    for step, (broad, square, widespread) in steps.items():
        residuals[step] -= broad
        variances[step], local[step] = square**2 / (square + _CLEAR), 1 - widespread
    unseen = np.isnan(residuals)
    residuals[unseen], variances[unseen] = 0, _UNKNOWN

    around = residuals @ _AROUND / (~unseen @ _AROUND).clip(1) * ~unseen
    spikes = (_spikes(residuals, local) / _SPIKE) ** 4 + (_spikes(around, local) / _WIDE_SPIKE) ** 4
    reverted = np.maximum(_reverted(residuals, local), _reverted(around, local))
    variances = np.moveaxis(variances * (1 - reverted) ** 2 + _DRIFT, 0, -1)
    noise = np.moveaxis(usual + spikes / usual, 0, -1)
    differencing = np.diff(np.eye(count + 1), axis=0)
    covariance = (differencing * noise[..., None, :]) @ differencing.T + variances[..., None] * np.eye(count)
    precision, residuals = np.linalg.inv(covariance), np.moveaxis(residuals, 0, -1)
    for first, last in pairs:
        within = (np.arange(count) >= first) & (np.arange(count) < last)
        total = variances @ within
        shares = variances * within / total[..., None]  # how a change over the pair falls on its steps
        pull = np.matvec(precision, shares)
        information = np.vecdot(pull, shares)
        error = residuals @ within - np.vecdot(pull, residuals) / information
        gain = np.maximum(2 * usual / (1 / information - total), 1)
        whole = ~unseen[first:last].any(axis=0)
        # Over several steps the readings chose the shares too, which takes back about half of the gain.
        yield error * whole, np.where(whole, gain if last == first + 1 else np.sqrt(gain), 1)


def _spikes(residuals: Floats, local: Floats) -> Floats:
    """How far each visit stands out from those on both sides. It is error if either step is local."""
    rise, fall = residuals[:-1], -residuals[1:]
    either = 1 - (1 - local[:-1]) * (1 - local[1:])
    spikes = np.minimum(np.abs(rise), np.abs(fall)) * (rise * fall > 0) * either
    return np.pad(spikes, ((1, 1), (0, 0), (0, 0)))


def _reverted(residuals: Floats, local: Floats) -> Floats:
    """The share of each step that belongs to a spike."""
    spikes = _spikes(residuals, local)
    return np.asarray(np.maximum(spikes[:-1], spikes[1:]) / np.abs(residuals).clip(1e-9))
