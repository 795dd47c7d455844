"""Metropolis-Hastings for a block whose conditional is close to normal, with a centre that keeps moving.

A Newton step from the gradient finds the centre, and the proposal is an autoregression about it. For
a normal density with the learnt curvature it is always accepted, and at a stride of 1 it is an
independent draw. A longer stride overshoots, which speeds a slow drift through other blocks.
Far from normality the stride shrinks, towards a preconditioned Langevin step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from .gaussian import draw_normal

Slope = Callable[[Floats], tuple[float, Floats]]  # a point's log density and its gradient

_WIDEST_SD = 0.3  # of a proposal; coordinates should be on a scale where this is a modest step
_NUDGE = 1e-3
_MEASURE_EVERY = 30
_CLIMBING_STEPS = 40
_TARGET_ACCEPTANCE = 0.55
_LONGEST_STRIDE = 1.4


class Curvature(NamedTuple):
    updates: int
    precision: Floats
    root: Floats  # root @ root.T is the inverse of `precision`
    stride: float  # the share of the way to the centre


def first_curvature(dimension: int) -> Curvature:
    return Curvature(0, np.eye(dimension) * 1e4, np.eye(dimension) * 1e-2, 0.2)


def newton_steps(
    point: Floats, slope: Slope, curvature: Curvature, rng: Generator, tune: bool, steps: int = 1
) -> tuple[Floats, float, Curvature]:
    """The next point, its log density, and the curvature, which changes only if `tune`."""
    density, gradient = slope(point)
    if tune and (curvature.updates % _MEASURE_EVERY == 0 or curvature.updates in (5, 15)):
        curvature = _measure(point, gradient, slope, curvature)
    root, stride, taken = curvature.root, curvature.stride, 0
    spread = math.sqrt(stride * (2 - stride))
    # Far from the centre no step could be retraced, so the first ones need only lead uphill.
    climbing = tune and curvature.updates < _CLIMBING_STEPS
    for _ in range(steps):
        noise = rng.standard_normal(len(point))
        step = stride * gradient @ root + spread * noise
        candidate = point + root @ step
        offered, there = slope(candidate)
        back = (step + stride * there @ root) / spread
        correction = 0.5 * (noise @ noise - back @ back)
        if offered - density + correction > -rng.standard_exponential() or (climbing and offered > density):
            point, density, gradient, taken = candidate, offered, there, taken + 1
    if tune:
        stride *= math.exp(2 * (taken / steps - _TARGET_ACCEPTANCE) / (curvature.updates + 10) ** 0.6)
        curvature = curvature._replace(updates=curvature.updates + 1, stride=min(stride, _LONGEST_STRIDE))
    return point, density, curvature


def draw_move(precision: Floats, gradient: Floats, overshoot: float, rng: Generator) -> Floats:
    """For an exactly normal density, the move to a new draw, which needs no test (Adler 1981).

    The draw has the correlation -`overshoot` with the present point.
    """
    return draw_normal(precision / (1 - overshoot**2), gradient / (1 - overshoot), rng)


def _measure(point: Floats, gradient: Floats, slope: Slope, curvature: Curvature) -> Curvature:
    """Difference the gradient, make the result positive definite, and average it with the earlier ones."""
    nudged = np.array([slope(each)[1] for each in point + _NUDGE * np.eye(len(point))])
    hessian = (gradient - nudged) / _NUDGE
    if not np.isfinite(hessian).all():
        return curvature
    values, vectors = np.linalg.eigh(0.5 * (hessian + hessian.T))
    precision = (vectors * np.maximum(np.abs(values), _WIDEST_SD**-2)) @ vectors.T
    if curvature.updates > 2 * _CLIMBING_STEPS:
        precision = 0.6 * curvature.precision + 0.4 * precision
    return curvature._replace(precision=precision, root=np.linalg.inv(np.linalg.cholesky(precision)).T)
