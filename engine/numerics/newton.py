"""Metropolis-Hastings for a block whose conditional is close to normal, with a centre that keeps moving.

A Newton step from the gradient finds the centre, and the proposal is an autoregression about it. For
a normal density with the learnt curvature it is always accepted, and at a step size of 1 it is an
independent draw. A longer step overshoots, which speeds a slow drift through other blocks.
Far from normality the step size shrinks, towards a preconditioned Langevin step.

The step is a leapfrog step of Hamiltonian dynamics that turns by arccos(1 - step size). Several short ones
overshoot as far as a long one, and depend far less on the curvature being right. Each takes the gradient
half way along, and the density is needed only at the two ends. So a rough gradient costs some acceptance,
and no accuracy.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from .gaussian import draw_normal

_WIDEST_SD = 0.3  # of a proposal; coordinates should be on a scale where this is a modest step
_NUDGE = 1e-3
_MEASURE_EVERY = 30
_CLIMBING_STEPS = 40
_TARGET_ACCEPTANCE = 0.55
_LARGEST_STEP_SIZE = 1.4
_WIDEST_TURN = 0.9 * math.pi  # of all leapfrog steps together; at pi, a normal density's point is mirrored


class Target(Protocol):
    def density(self, point: Floats) -> float:
        """Its logarithm."""

    def slope(self, point: Floats, rough: bool) -> Floats:
        """The gradient of that, or if `rough` any function of the point alone that is near it."""


class Curvature(NamedTuple):
    updates: int
    precision: Floats
    root: Floats  # root @ root.T is the inverse of `precision`
    step_size: float  # the share of the way to the centre


def first_curvature(dimension: int) -> Curvature:
    return Curvature(0, np.eye(dimension) * 1e4, np.eye(dimension) * 1e-2, 0.2)


def newton_step(
    point: Floats, target: Target, curvature: Curvature, rng: Generator, tune: bool, leapfrogs: int = 1
) -> tuple[Floats, float, Curvature]:
    """The next point, its log density, and the curvature, which changes only if `tune`."""
    if tune and (curvature.updates % _MEASURE_EVERY == 0 or curvature.updates in (5, 15)):
        curvature = _measure(point, target, curvature)
    root, step_size = curvature.root, curvature.step_size
    if leapfrogs > 1:  # or a curvature that is a little off could make every step a mere mirror image
        step_size *= rng.uniform(0.6, 1.0)
    sd = math.sqrt(step_size * (2 - step_size))
    noise = rng.standard_normal(len(point))
    candidate, momentum = point, noise
    for _ in range(leapfrogs):
        candidate = candidate + step_size / sd * (root @ momentum)
        momentum = momentum + sd * (target.slope(candidate, rough=True) @ root)
        candidate = candidate + step_size / sd * (root @ momentum)
    density, offered = target.density(point), target.density(candidate)
    gain = offered - density + 0.5 * (noise @ noise - momentum @ momentum)
    # Far from the centre no step could be retraced, so the first ones need only lead uphill.
    climbing = tune and curvature.updates < _CLIMBING_STEPS
    taken = bool(gain > -rng.standard_exponential() or (climbing and offered > density))
    if tune:
        change = 2 * (taken - _TARGET_ACCEPTANCE) / (curvature.updates + 10) ** 0.6
        step_size = curvature.step_size * math.exp(change)
        largest = min(_LARGEST_STEP_SIZE, 1 - math.cos(_WIDEST_TURN / leapfrogs))
        curvature = curvature._replace(updates=curvature.updates + 1, step_size=min(step_size, largest))
    return (candidate, offered, curvature) if taken else (point, density, curvature)


def draw_move(precision: Floats, gradient: Floats, overshoot: float, rng: Generator) -> Floats:
    """For an exactly normal density, the move to a new draw, which needs no test (Adler 1981).

    The draw has the correlation -`overshoot` with the present point.
    """
    return draw_normal(precision / (1 - overshoot**2), gradient / (1 - overshoot), rng)


def _measure(point: Floats, target: Target, curvature: Curvature) -> Curvature:
    """Difference the gradient, make the result positive definite, and average it with the earlier ones."""
    nudged = np.array([target.slope(each, rough=False) for each in point + _NUDGE * np.eye(len(point))])
    hessian = (target.slope(point, rough=False) - nudged) / _NUDGE
    if not np.isfinite(hessian).all():
        return curvature
    values, vectors = np.linalg.eigh(0.5 * (hessian + hessian.T))
    precision = (vectors * np.maximum(np.abs(values), _WIDEST_SD**-2)) @ vectors.T
    if curvature.updates > 2 * _CLIMBING_STEPS:
        precision = 0.6 * curvature.precision + 0.4 * precision
    return curvature._replace(precision=precision, root=np.linalg.inv(np.linalg.cholesky(precision)).T)
