"""Hamiltonian Monte Carlo for a block whose covariance is roughly known, so that a few leaps cross it."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from numpy.random import Generator

from ..arrays import Floats

Rest = TypeVar("Rest")

_LENGTH = 1.7  # of a path; at pi / 2, a normal distribution's draws are independent
_MOST_LEAPS = 32
_TARGET_ACCEPTANCE = 0.8


class Stride(NamedTuple):
    """The size of a leap, in standard deviations, and how often it has been tuned."""

    log_size: float = -1.0
    updates: int = 0

    def tuned(self, acceptance: float) -> "Stride":
        change = (acceptance - _TARGET_ACCEPTANCE) / (self.updates + 2) ** 0.7
        return Stride(min(self.log_size + change, 0.0), self.updates + 1)


def hamiltonian_step(
    position: Floats,
    evaluate: Callable[[Floats], tuple[float, Floats, Rest]],
    root: Floats,
    stride: Stride,
    rng: Generator,
) -> tuple[Floats, Rest, float]:
    """The next position, whatever else `evaluate` found there, and the chance that the move had.

    `evaluate` gives the log density, its gradient and anything more. `root @ root.T` is the covariance.
    """
    size = math.exp(stride.log_size) * rng.uniform(0.8, 1.2)
    density, gradient, rest = evaluate(position)
    momentum = rng.standard_normal(len(position))
    energy, candidate, reached = momentum @ momentum / 2 - density, position, rest
    for _ in range(min(max(round(_LENGTH / size), 1), _MOST_LEAPS)):
        momentum += size / 2 * (gradient @ root)
        candidate = candidate + size * (root @ momentum)
        density, gradient, reached = evaluate(candidate)
        if not math.isfinite(density + gradient.sum()):
            return position, rest, 0.0
        momentum += size / 2 * (gradient @ root)
    acceptance = math.exp(min(float(energy + density - momentum @ momentum / 2), 0.0))
    return (candidate, reached, acceptance) if rng.random() < acceptance else (position, rest, acceptance)
