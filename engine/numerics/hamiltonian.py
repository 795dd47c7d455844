"""Hamiltonian Monte Carlo for a block whose covariance is roughly known, so a few leapfrog steps cross it."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from numpy.random import Generator

from ..arrays import Floats

Rest = TypeVar("Rest")

_LENGTH = 1.7  # of a path; at pi / 2, a normal distribution's draws are independent
_MOST_STEPS = 32
_TARGET_ACCEPTANCE = 0.8
_DIVERGENCE = 1000.0  # an error in the energy, as in Stan and BlackJAX


class StepSize(NamedTuple):
    """The size of a leapfrog step, in standard deviations, and how often it has been tuned."""

    log_size: float = -1.0
    updates: int = 0

    def tuned(self, acceptance: float) -> "StepSize":
        change = (acceptance - _TARGET_ACCEPTANCE) / (self.updates + 2) ** 0.7
        return StepSize(min(self.log_size + change, 0.0), self.updates + 1)


class StepInfo(NamedTuple):
    """What happened in a step."""

    acceptance: float  # the probability that the move had
    divergent: bool


def hamiltonian_step(
    position: Floats,
    evaluate: Callable[[Floats], tuple[float, Floats, Rest]],
    root: Floats,
    step_size: StepSize,
    rng: Generator,
    length: float = _LENGTH,
) -> tuple[Floats, Rest, StepInfo]:
    """The next position, whatever else `evaluate` found there, and what happened.

    `evaluate` gives the log density, its gradient and anything more. `root @ root.T` is the covariance.
    """
    size = math.exp(step_size.log_size) * rng.uniform(0.8, 1.2)
    density, gradient, rest = evaluate(position)
    momentum = rng.standard_normal(len(position))
    energy, candidate, reached = momentum @ momentum / 2 - density, position, rest
    for _ in range(min(max(round(length / size), 1), _MOST_STEPS)):
        momentum += size / 2 * (gradient @ root)
        candidate = candidate + size * (root @ momentum)
        density, gradient, reached = evaluate(candidate)
        if not math.isfinite(density + gradient.sum()):
            return position, rest, StepInfo(0.0, True)
        momentum += size / 2 * (gradient @ root)
    gain = float(energy + density - momentum @ momentum / 2)
    info = StepInfo(math.exp(min(gain, 0.0)), not gain >= -_DIVERGENCE)
    return (candidate, reached, info) if rng.random() < info.acceptance else (position, rest, info)
