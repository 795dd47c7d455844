"""Metropolis-Hastings for many independent small blocks at once, such as one for each patient.

Values have shape (blocks, dimension). Each block learns its own mean and covariance during warm-up.
A *walk* is a random step with that covariance. A *jump* is an independent draw from a Student t with
that mean and covariance, which forgets the current value whenever it is accepted.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..arrays import Bools, Floats

LogDensity = Callable[[Floats], Floats]  # (blocks, dimension) -> (blocks,); NaN counts as impossible
# A proposal of the caller's own: values -> candidates, and the log of each one's Hastings ratio.
Move = Callable[[Floats], tuple[Floats, Floats]]

_DEGREES = 6.0
_TARGET_ACCEPTANCE = 0.3
_REFACTOR_EVERY = 10


class Proposal(NamedTuple):
    updates: int
    mean: Floats  # (blocks, dimension)
    covariance: Floats  # (blocks, dimension, dimension)
    root: Floats  # a recent Cholesky factor of the covariance, and its inverse
    whitener: Floats
    log_step: Floats  # (blocks,): the length of a walk, in units of the root


def first_proposal(values: Floats, scale: float) -> Proposal:
    """Centred on `values`, with a guess at their posterior sd."""
    blocks, dimension = values.shape
    unit = np.tile(np.eye(dimension), (blocks, 1, 1))
    return Proposal(0, values.copy(), unit * scale**2, unit * scale, unit / scale, np.zeros(blocks))


def metropolis(
    values: Floats,
    log_density: LogDensity,
    proposal: Proposal,
    rng: Generator,
    tune: bool,
    *,
    walks: int = 1,
    jumps: int = 1,
    moves: Sequence[Move] = (),
) -> tuple[Floats, Proposal]:
    """New values, and the proposal, which changes only if `tune`."""
    values, density = values.copy(), log_density(values)

    def consider(candidate: Floats, correction: Floats | float) -> Bools:
        offered = log_density(candidate)
        with np.errstate(invalid="ignore"):
            accepted = offered - density + correction > -rng.standard_exponential(len(values))
        np.copyto(values, candidate, where=accepted[:, None])
        np.copyto(density, offered, where=accepted)
        return accepted

    for _ in range(walks):
        step = _times(proposal.root, rng.standard_normal(values.shape))
        accepted = consider(values + np.exp(proposal.log_step)[:, None] * step, 0.0)
        if tune:
            change = (accepted - _TARGET_ACCEPTANCE) / (proposal.updates + 4) ** 0.6
            proposal = proposal._replace(log_step=proposal.log_step + change)
    for _ in range(jumps):
        scale = np.sqrt(_DEGREES / rng.chisquare(_DEGREES, len(values)))
        standard = rng.standard_normal(values.shape) * scale[:, None]
        here = _times(proposal.whitener, values - proposal.mean)
        consider(proposal.mean + _times(proposal.root, standard), _log_t(here) - _log_t(standard))
    for move in moves:
        consider(*move(values))
    return values, _learn(proposal, values) if tune else proposal


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("bij,bj->bi", matrices, vectors)


def _log_t(standard: Floats) -> Floats:
    return (
        -0.5 * (_DEGREES + standard.shape[1]) * np.log1p(np.einsum("bi,bi->b", standard, standard) / _DEGREES)
    )


def _learn(proposal: Proposal, values: Floats) -> Proposal:
    """Moments that weigh the nth value as n squared, so that the way in from the start is forgotten."""
    weight = 3 / (proposal.updates + 20)
    away = values - proposal.mean
    covariance = (1 - weight) * (proposal.covariance + weight * away[:, :, None] * away[:, None, :])
    proposal = proposal._replace(
        updates=proposal.updates + 1, mean=proposal.mean + weight * away, covariance=covariance
    )
    if proposal.updates % _REFACTOR_EVERY:
        return proposal
    root = np.linalg.cholesky(
        covariance * (1 + 1e-6 * np.eye(values.shape[1])) + 1e-14 * np.eye(values.shape[1])
    )
    return proposal._replace(root=root, whitener=np.linalg.inv(root))
