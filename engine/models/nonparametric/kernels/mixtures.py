"""Kernels for the weights and atoms of any mixture."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel


class Mixtures(NamedTuple):
    """Several mixtures of normals, along a first axis. A single component makes a normal distribution."""

    atoms: Floats  # (mixtures, components): eta or delta
    log_weights: Floats  # likewise: log pi
    order: Ints  # likewise: the components in the order in which they break the stick
    sd: Floats  # within a component: tau_1, omega_1 or sigma*
    centre: Floats  # the mean of the atoms' prior: m, or 0 for the field
    atom_sd: Floats  # and its sd: tau_2 or omega_2


@kernel
def _log_order_probability(counts: Floats, order: Ints, concentration: float) -> float:
    """log p(labels | order), up to a constant, with the breaks integrated out."""
    later, result = counts[order[-1]], 0.0
    for place in range(len(order) - 2, -1, -1):
        here = counts[order[place]]
        result += math.lgamma(1 + here) + math.lgamma(concentration + later)
        result -= math.lgamma(1 + here + concentration + later)
        later += here
    return result


@kernel
def break_sticks(
    counts: Floats,
    concentration: float,
    swaps: int | np.int64,
    rng: Generator,
    order: Ints,
    log_weights: Floats,
) -> None:
    """Offer to swap the components' places along each stick, and then draw the breaks."""
    components = counts.shape[1]
    for k in range(len(counts)):
        current = _log_order_probability(counts[k], order[k], concentration)
        for _ in range(swaps):
            one, other = int(rng.random() * components), int(rng.random() * components)
            order[k, one], order[k, other] = order[k, other], order[k, one]
            offered = _log_order_probability(counts[k], order[k], concentration)
            if offered - current > -rng.standard_exponential():
                current = offered
            else:
                order[k, one], order[k, other] = order[k, other], order[k, one]
        later, log_rest = 0.0, 0.0
        for j in range(components):
            later += counts[k, j]
        for place in range(components - 1):
            j = order[k, place]
            later -= counts[k, j]
            taken, left = rng.standard_gamma(1 + counts[k, j]), rng.standard_gamma(concentration + later)
            log_weights[k, j] = log_rest + math.log(taken / (taken + left))
            log_rest += math.log(max(left, 1e-300) / (taken + left))
        log_weights[k, order[k, components - 1]] = log_rest


@kernel
def redraw_components(
    totals: Floats, concentration: float, swaps: int | np.int64, rng: Generator, mixtures: Mixtures
) -> None:
    """The weights, and each atom given its members. `totals` are the components' counts, then their sums."""
    break_sticks(totals[0], concentration, swaps, rng, mixtures.order, mixtures.log_weights)
    for k in range(len(mixtures.sd)):
        within, between = 1 / mixtures.sd[k] ** 2, 1 / mixtures.atom_sd[k] ** 2
        for j in range(totals.shape[2]):
            precision = totals[0, k, j] * within + between
            pull = totals[1, k, j] * within + mixtures.centre[k] * between
            mixtures.atoms[k, j] = (pull + math.sqrt(precision) * rng.standard_normal()) / precision
