"""The spatial field (theta), integrated out or drawn.

`z` has a row for each patient: z0, the log precision of probing, then z1 and z2, the logs of each
class's precision over that one. It has as many of these as the grid has classes. A likelihood also takes
several tries at once, on a first axis. Values and residuals have shape (patients, 168) and are 0 where
nothing was measured.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import stats

from ...arrays import Floats
from ...numerics.blocks import LANES, aligned_zeros, from_blocks, to_blocks
from . import kernels
from .data import Data
from .grids import class_band, term_shares

# Beyond e^35 a weight smooths fully or not at all, and products of pivots would leave the range of floats.
LOG_WEIGHT_LIMIT = 35.0
_LEAST_VARIANCE = 1e-9  # keeps the rounding error of a sum of squares, divided by it, below 0.001


class NoField:
    """Fixed effects only: every residual is noise."""

    def __init__(self, data: Data, rounding_variance: float) -> None:
        self.data, self.floor = data, max(rounding_variance, _LEAST_VARIANCE)

    def noise_variance(self, log_precision: Floats) -> Floats:
        return self.floor + np.exp(np.minimum(-log_precision, 200))

    def log_likelihood(self, residuals: Floats) -> Callable[[Floats], Floats]:
        """Each patient's, up to a constant, as a function of `z`."""
        squares, count = np.einsum("ps,ps->p", residuals, residuals), self.data.measured.sum(axis=1)

        def at(z: Floats) -> Floats:
            variance = self.noise_variance(z[..., 0])
            return -0.5 * (count * np.log(variance) + squares / variance)

        return at

    def normal_equations(self, z: Floats, design: Floats, values: Floats) -> Floats:
        """X' V^-1 [X y], summed over patients, where V is the covariance of a patient's values."""
        precision = 1 / self.noise_variance(z[:, 0])
        weighted = design * (precision @ self.data.measured)[:, None]
        return design.T @ np.column_stack([weighted, precision @ values])

    def draw(self, z: Floats, residuals: Floats, rng: Generator) -> Floats:
        return np.zeros_like(residuals)

    def unround(self, z: Floats, residuals: Floats, field: Floats, rng: Generator) -> Floats:
        """What rounding took from each value, given the rounded values' residuals. May redraw `field`."""
        sd = np.sqrt(self.noise_variance(z[:, :1]))
        ends = (residuals - 0.5) / sd, (residuals + 0.5) / sd
        return (sd * stats.truncnorm.rvs(*ends, random_state=rng) - residuals) * self.data.measured


class Field(NoField):
    """An intrinsic CAR field on each patient's teeth."""

    def __init__(self, data: Data, rounding_variance: float, grid: str) -> None:
        super().__init__(data, rounding_variance)
        self.grid = grid

    @cached_property
    def _graph(self) -> kernels.Graph:
        masks = (to_blocks(each.astype(float)) for each in (self.data.sites, self.data.measured))
        return class_band(self.grid), next(masks), next(masks)

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """The shares of each patient's mixed terms, and how often to add log c1 and log c2 for the rest."""
        patterns, pattern_of = np.unique(self.data.teeth, axis=0, return_inverse=True)
        shares = [term_shares(self.grid, teeth) for teeth in patterns]
        mixed = [each[(each > 0) & (each < 1)] for each in shares]
        padded = np.ones((len(patterns), max(map(len, mixed))))
        free = np.array([[(each == 1).sum(), (each == 0).sum()] for each in shares], dtype=float)
        for index, each in enumerate(mixed):
            padded[index, : len(each)] = each
            free[index, 0] -= padded.shape[1] - len(each)  # the padding acts as free terms for z1
        return to_blocks(padded[pattern_of], fill=1), free[pattern_of]

    def integrated(self, residuals: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """The two parts of equation 7, as a function of log c, the classes' precisions over the noise's.

        They are the log of the ratio of determinants, and the sum of squares r'(I - A^-1)r.
        """
        blocks, squares = to_blocks(residuals), np.einsum("ps,ps->p", residuals, residuals)
        shares, free = self._terms

        def at(log_weights: Floats) -> tuple[Floats, Floats]:
            weights = np.exp(log_weights, order="C").reshape(-1, *log_weights.shape[-2:])
            out = np.empty((2, len(weights), len(blocks), LANES))
            kernels.integrate(self._graph, weights, shares, blocks, out)
            determinants, explained = out.reshape(2, *log_weights.shape[:-2], -1)[..., : len(squares)]
            free_terms = np.einsum("pc,...pc->...p", free[:, : log_weights.shape[-1]], log_weights)
            return determinants + free_terms, squares - explained

        return at

    def log_likelihood(self, residuals: Floats) -> Callable[[Floats], Floats]:
        parts = self.integrated(residuals)

        def at(z: Floats) -> Floats:
            variance = self.noise_variance(z[..., 0])
            determinants, squares = parts(self._log_weights(z))
            return 0.5 * (determinants - self.data.contrasts * np.log(variance) - squares / variance)

        return at

    def normal_equations(self, z: Floats, design: Floats, values: Floats) -> Floats:
        blocks, count = to_blocks(values), design.shape[1]
        explained = aligned_zeros((len(blocks), count, count + 1, LANES))
        kernels.explain(self._graph, self._in_blocks(self._log_weights(z)), design, blocks, explained)
        by_field = np.einsum("bijl,bl->ij", explained, to_blocks(1 / self.noise_variance(z[:, 0])))
        return super().normal_equations(z, design, values) - by_field

    def draw(self, z: Floats, residuals: Floats, rng: Generator) -> Floats:
        blocks = to_blocks(residuals)
        noise = rng.standard_normal(residuals.shape) * np.sqrt(self.noise_variance(z[:, :1]))
        kernels.draw(self._graph, self._in_blocks(self._log_weights(z)), to_blocks(noise), blocks)
        return np.ascontiguousarray(from_blocks(blocks, len(z)) * self.data.sites)

    def unround(self, z: Floats, residuals: Floats, field: Floats, rng: Generator) -> Floats:
        weights = np.zeros((len(z), 3))
        weights[:, 1 : z.shape[1]] = np.exp(self._log_weights(z))
        graph, out = (class_band(self.grid), self.data.sites, self.data.measured), np.zeros_like(field)
        kernels.unround(rng, graph, weights, self.noise_variance(z[:, 0]), residuals, field, out)
        return out

    def _log_weights(self, z: Floats) -> Floats:
        shift = np.log1p(self.floor * np.exp(np.minimum(z[..., :1], 700)))
        return np.minimum(np.maximum(z[..., 1:] + shift, -LOG_WEIGHT_LIMIT), LOG_WEIGHT_LIMIT)

    def _in_blocks(self, log_weights: Floats) -> Floats:
        weights = np.zeros((len(self._graph[1]) * LANES, 3))
        weights[: len(log_weights), 1 : 1 + log_weights.shape[1]] = np.exp(log_weights)
        weights[len(log_weights) :, 1] = 1.0
        return np.ascontiguousarray(weights.reshape(-1, LANES, 3).transpose(0, 2, 1))
