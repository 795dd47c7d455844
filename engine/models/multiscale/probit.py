"""The updates of a yes/no measure, which is the last in its data. Both have the levels integrated out.

Signs say so little of the latent values that these mostly echo the scales, and given them the scales hardly
move. So the scales are drawn with each value's rank (see `numerics.orthant`) held fixed in its place.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from ...arrays import Floats
from ...numerics.blocks import LANES
from ...numerics.bouncing import bounce
from ...numerics.orthant import follow_signs
from .covariance import ScaleSet, covariance_at, step_sds
from .data import Data
from .geometry import blocks_of, fold, unfold_matrix
from .state import Field

_PATH = 2.2  # its length, in sds


def with_levels(structure: ScaleSet, sds: Floats, patient_sd: float) -> Floats:
    """The folded covariance of a mouth whose level is unknown."""
    blocks = structure.covariance(sds)
    blocks[0] += 4 * patient_sd**2
    return blocks


def update_mouths(data: Data, field: Field, latents: Floats, means: Floats, rng: Generator) -> None:
    """All of a patient's `latents` at once, in place. `means` are (4, positions, patients)."""
    blocks, patients = with_levels(data.structures[-1], field.covariance.sds, field.patient_sd), data.patients
    noise = rng.standard_normal(means.shape, dtype=np.float32)
    velocities = fold(np.linalg.cholesky(blocks).astype(np.float32) @ noise)
    values, velocities, centres, signs = (
        each.reshape(data.order.size, -1)[:, :patients].T.copy()
        for each in (latents, velocities, means, data.signs)
    )
    bounce(values, velocities, centres, signs, unfold_matrix(blocks).astype(np.float32))
    latents[:, :, :patients] = values.T.reshape(means.shape)


def update_by_ranks(
    data: Data,
    field: Field,
    latents: Floats,
    means: Floats,
    rng: Generator,
    tune: bool,
    further: Callable[[Floats], float] | None = None,
) -> Field:
    """The scales' and the patients' sds, and `latents` with them, in place.

    Every mean stretches with the total sd, so that each place's prevalence stays as it is. `further` is the
    log density of anything else that depends on the latent values.
    """
    ranked, prior_sd = Ranked(data, field, latents, means), data.settings.spread_prior
    sds, reached, tuning, divergent = step_sds(
        ranked.start, ranked.evaluate, ranked.information, field.tuning, prior_sd, _PATH, rng, tune
    )
    field = field._replace(tuning=tuning, divergences=0 if tune else field.divergences + divergent)
    if sds is ranked.start:
        return field
    moved = ranked.latents(reached).reshape(latents.shape)
    if further and not tune and further(moved) - further(latents) < -rng.standard_exponential():
        return field
    latents[:], factor = moved, math.sqrt(reached.variance / ranked.variance)
    stretched = {name: factor * getattr(field, name) for name in ("mean", "link", "coefficients")}
    covariance = covariance_at(data.structures[-1], sds[:-1])
    return field._replace(covariance=covariance, patient_sd=float(sds[-1]), **stretched)


class Point(NamedTuple):
    """The mouths at some sds."""

    variance: float  # of an average place; all else is in units of its root
    covariance: Floats  # folded
    root: Floats  # its Cholesky factor, for the places in turn
    inverse: Floats  # of that, in single precision
    found: Floats  # by `follow_signs`


class Ranked:
    """The likelihood of the scales' sds and, last, the patients' sd, given the ranks."""

    def __init__(self, data: Data, field: Field, latents: Floats, means: Floats) -> None:
        self._data, self._structure, spare = data, data.structures[-1], (0, data.lanes - data.patients)
        self._weights, self._sizes = np.pad(data.weights, spare), np.append(self._structure.sizes, 1)
        # The means' prior, which their stretching changes: its sum of squares, and its dimensions.
        terms = np.append(field.coefficients, [field.link] * bool(field.link))
        self._squares = np.vdot(field.mean, np.matvec(self._structure.mean_prior, field.mean))
        self._squares += terms @ terms / data.settings.coefficient_prior**2
        self._stretched = field.mean.size + len(terms)

        # A place with no sign echoes those after it, so places that few patients have come last.
        seen = np.abs(data.signs).reshape(4, -1, data.lanes).sum(axis=(0, 2)) / (4 * data.patients)
        self._turns = turns = np.argsort(np.tile(-np.round(4 * seen), 4), kind="stable")
        self._signs, self._places = data.signs[turns], np.argsort(turns)

        self.start = np.append(field.covariance.sds, field.patient_sd)
        point = self._point(self.start)
        self.variance, unit = point.variance, np.float32(point.variance**-0.5)
        self._means = np.pad(means.reshape(data.order.size, -1)[turns], ((0, 0), spare)) * unit
        self._white = point.inverse @ (latents.reshape(-1, data.lanes)[turns] * unit - self._means)
        self._ranks = np.empty(self._means.shape)
        self._at_start = self._follow(point, ranking=True)

    def evaluate(self, sds: Floats) -> tuple[float, Floats, Point]:
        return self._at_start if sds is self.start else self._follow(self._point(sds), ranking=False)

    def information(self) -> Floats:
        """At the start, from the spread of the patients' scores."""
        (variance, covariance, root, inverse, (white, pull, own)), scores = self._at_start[2], []
        patterns = [*map(self._in_turn, self._structure.patterns), np.ones_like(root)]
        for pattern, size in zip(patterns, self._sizes, strict=True):
            change = root @ _halved(inverse @ (pattern - size * self._in_turn(covariance)) @ inverse.T)
            below = np.tril(change, -1).astype(np.float32) @ white
            scores.append((pull * below).sum(axis=0) + change.diagonal() @ own)
        of_prior = self._stretched / 2 * np.outer(self._sizes, self._sizes)
        return np.asarray((self._weights * scores @ np.transpose(scores) + of_prior) / variance**2)

    def latents(self, point: Point) -> Floats:
        values = self._means + point.root.astype(np.float32) @ point.found[0]
        return values[self._places] * math.sqrt(point.variance)

    def _in_turn(self, blocks: Floats) -> Floats:
        return unfold_matrix(blocks).take(self._turns, 0).take(self._turns, 1)

    def _point(self, sds: Floats) -> Point:
        blocks = with_levels(self._structure, sds[:-1], sds[-1])
        variance = float(blocks.diagonal(axis1=1, axis2=2).mean())
        upper = lapack.dpotrf(self._in_turn(blocks / variance).T, overwrite_a=True)[0]
        found = np.empty((3, *self._data.signs.shape), np.float32)
        return Point(variance, blocks / variance, upper.T, lapack.strtri(upper)[0].T, found)

    def _follow(self, point: Point, ranking: bool) -> tuple[float, Floats, Point]:
        (variance, covariance, root, inverse, found), weights = point, self._weights.astype(np.float32)
        given = self._means, self._signs, self._white, self._ranks, found
        in_blocks = (each.reshape(*each.shape[:-1], -1, LANES) for each in given)
        likelihood = follow_signs(root, ranking, *in_blocks) @ self._weights
        white, pull, own = found
        # The slope in the root, then in the covariance, then in the variances.
        slope = np.tril(pull * weights @ white.T, -1) + np.diag(own @ weights)
        slope = blocks_of(
            inverse.T[self._places] @ _halved(root.T.astype(np.float32) @ slope) @ inverse[:, self._places]
        )
        gradient = np.append(np.tensordot(self._structure.patterns, slope, 3), 4 * slope[0].sum())
        ratio = variance / self.variance
        gradient += self._sizes * ((self._stretched - ratio * self._squares) / 2 - np.vdot(slope, covariance))
        prior = (self._stretched * math.log(ratio) - ratio * self._squares) / 2
        return float(likelihood + prior), gradient / variance, point


def _halved(matrix: Floats) -> Floats:
    """The lower triangle, with half of the diagonal."""
    return np.asarray(matrix * _halves(len(matrix)))


@cache
def _halves(size: int) -> Floats:
    return np.asarray(np.tri(size) - np.eye(size) / 2, np.float32)
