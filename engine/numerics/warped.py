"""Metropolis-Hastings for many small blocks whose densities have a narrow body and long flat arms.

Values have shape (blocks, dimension), and each arm should run along an axis. Warm-up learns a rising,
piecewise linear map from normal scores to each coordinate's quantiles. In scores an arm is only as
long as it is probable, so independent proposals from a Student t there go from end to end. They are
all weighed in one call of the density. Cauchy steps along each axis depend on nothing that was
learnt, and find the arms that warm-up missed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ..arrays import Floats, Ints

LogDensity = Callable[[Floats], Floats]  # (..., blocks, dimension) -> (..., blocks); NaN is impossible

_SPACING = 0.75
_SCORES = _SPACING * np.arange(-4, 5)  # of the knots; the outer pieces go on for ever
_OUTER_PIECE = 2.0  # at least this long, to bring an unseen arm within reach
_SHORTEST_PIECE = 0.02
_DEGREES = 6.0
_STEP_SIZE = 2.0  # the scale of a Cauchy step
_LEARN_EVERY = 20
_MEMORY = 200


class Warp(NamedTuple):
    updates: int
    history: Floats  # (draws, blocks, dimension): the latest of warm-up, and empty after it
    knots: Floats  # (blocks, dimension, scores)
    root: Floats  # (blocks, dimension, dimension): the Cholesky factor of the scores' covariance
    whitener: Floats  # its inverse


def first_warp(values: Floats, scale: float) -> Warp:
    """Centred on `values`, with a guess at their posterior sd."""
    history = np.empty((0, *values.shape), dtype=np.float32)
    unit = np.tile(np.eye(values.shape[1]), (len(values), 1, 1))
    return Warp(0, history, values[..., None] + scale * _SCORES, unit, unit)


def warped_metropolis(
    values: Floats, log_density: LogDensity, warp: Warp, rng: Generator, tune: bool, *, jumps: int
) -> tuple[Floats, Warp]:
    """New values, and the warp, whose moves change only if `tune`."""
    values, density = _jump(values, log_density, warp, rng, jumps)
    values = _step_along_axes(values, density, log_density, rng)
    return values, _learn(warp, values) if tune else warp._replace(history=warp.history[:0].copy())


def _jump(
    values: Floats, log_density: LogDensity, warp: Warp, rng: Generator, jumps: int
) -> tuple[Floats, Floats]:
    """The values after that many independence steps, and their log densities."""
    blocks, dimension = values.shape
    standard = rng.standard_normal((1 + jumps, blocks, dimension))
    standard *= np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (1 + jumps, blocks, 1)))
    standard[0] = np.einsum("bij,bj->bi", warp.whitener, _to_scores(values, warp.knots))
    candidates, slopes = _to_values((standard.swapaxes(0, 1) @ warp.root.mT).swapaxes(0, 1), warp.knots)
    candidates[0] = values
    densities = log_density(candidates)
    weights = densities - _log_proposal(standard, slopes)
    with np.errstate(invalid="ignore"):
        bids = weights + rng.standard_exponential(weights.shape)
    chosen, weight = np.zeros(blocks, dtype=np.intp), weights[0]
    for index in range(1, 1 + jumps):
        accepted = bids[index] > weight
        chosen[accepted], weight = index, np.where(accepted, weights[index], weight)
    return candidates[chosen, np.arange(blocks)], densities[chosen, np.arange(blocks)]


def _log_proposal(standard: Floats, slopes: Floats) -> Floats:
    """The density of a candidate, up to a constant: that of the t, over the warp's Jacobian."""
    squares, ones = np.square(standard), np.ones(standard.shape[-1])
    return -0.5 * (_DEGREES + len(ones)) * np.log1p(squares @ ones / _DEGREES) - np.log(slopes) @ ones


def _step_along_axes(values: Floats, density: Floats, log_density: LogDensity, rng: Generator) -> Floats:
    for axis in range(values.shape[1]):
        candidate = values.copy()
        candidate[:, axis] += _STEP_SIZE * rng.standard_cauchy(len(values))
        offered = log_density(candidate)
        with np.errstate(invalid="ignore"):
            accepted = offered - density > -rng.standard_exponential(len(values))
        values, density = np.where(accepted[:, None], candidate, values), np.where(accepted, offered, density)
    return values


def _piece_starts(knots: Floats) -> Ints:
    """Where each coordinate's knots begin in `knots.ravel()`."""
    return np.arange(0, knots.size, len(_SCORES)).reshape(knots.shape[:2])


def _to_values(scores: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """The values, and the lengths of their pieces, which are proportional to the map's slopes."""
    place = (scores - _SCORES[0]) / _SPACING
    piece = np.minimum(np.maximum(place, 0), len(_SCORES) - 2).astype(np.intp)
    index = _piece_starts(knots) + piece
    start = knots.take(index)
    length = knots.take(index + 1) - start
    return start + (place - piece) * length, length


def _to_scores(values: Floats, knots: Floats) -> Floats:
    piece = (values[..., None] > knots[..., 1:-1]).sum(axis=-1)
    index = _piece_starts(knots) + piece
    start = knots.take(index)
    return _SCORES[piece] + _SPACING * (values - start) / (knots.take(index + 1) - start)


def _learn(warp: Warp, values: Floats) -> Warp:
    """Remember the values, and now and then fit the warp to all but the first quarter of warm-up."""
    updates = warp.updates + 1
    kept = min(updates - updates // 4, _MEMORY)
    history = np.concatenate([warp.history, values[None].astype(np.float32)])[-kept:]
    if updates % _LEARN_EVERY:
        return warp._replace(updates=updates, history=history)
    knots = _fit_knots(history)
    root = _fit_root(np.clip(_to_scores(history, knots), -3, 3))
    return Warp(updates, history, knots, root, np.linalg.inv(root))


def _fit_knots(history: Floats) -> Floats:
    quantiles = np.moveaxis(np.quantile(history, special.ndtr(_SCORES[1:-1]), axis=0), 0, -1).astype(float)
    inner = np.maximum(np.diff(quantiles), _SHORTEST_PIECE)
    first, last = (np.maximum(inner[..., [end]], _OUTER_PIECE) for end in (0, -1))
    pieces = np.concatenate([quantiles[..., :1] - first, first, inner, last], axis=-1)
    return np.ascontiguousarray(np.cumsum(pieces, axis=-1))


def _fit_root(scores: Floats) -> Floats:
    """Of the scores' covariance, drawn towards that of a standard normal while there are few."""
    count, _, dimension = scores.shape
    covariance = (np.einsum("nbi,nbj->bij", scores, scores) + 4 * np.eye(dimension)) / (count + 4)
    return np.linalg.cholesky(covariance)
