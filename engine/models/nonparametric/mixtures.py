"""Updates, moments and draws of the truncated Dirichlet-process mixtures."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats, Ints
from .data import Structure
from .kernels.mixtures import Mixtures, break_sticks

SWAPS = 10


def update_weights(mixtures: Mixtures, counts: Floats, structure: Structure, rng: Generator) -> None:
    """v_j ~ Beta(1 + n_j, D + the later components' counts), after swaps of their order. In place."""
    concentration = structure.settings.concentration
    break_sticks(
        np.ascontiguousarray(counts), concentration, SWAPS, rng, mixtures.order, mixtures.log_weights
    )


def update_atom_prior(mixtures: Mixtures, structure: Structure, rng: Generator, centred: bool) -> Mixtures:
    """m given the atoms, unless it is `centred` on zero, and then the atoms' precision, which is gamma."""
    atoms, centre = mixtures.atoms, mixtures.centre
    if not centred:
        precision = atoms.shape[1] / mixtures.atom_sd**2 + structure.settings.prior_sd**-2
        pull = atoms.sum(axis=1) / mixtures.atom_sd**2
        centre = (pull + np.sqrt(precision) * rng.standard_normal(len(atoms))) / precision
    squares, (shape, rate) = ((atoms - centre[:, None]) ** 2).sum(axis=1), structure.precision_prior
    gammas = np.maximum(rng.standard_gamma(shape + atoms.shape[1] / 2, len(atoms)), 1e-9)
    return mixtures._replace(centre=centre, atom_sd=np.sqrt((rate + squares / 2) / gammas))


def moments(mixtures: Mixtures) -> tuple[Floats, Floats, Floats]:
    """Each mixture's mean, variance and skewness."""
    weights = np.exp(mixtures.log_weights)
    mean = (weights * mixtures.atoms).sum(axis=1)
    away = mixtures.atoms - mean[:, None]
    variance = (weights * away**2).sum(axis=1) + mixtures.sd**2
    return mean, variance, (weights * away**3).sum(axis=1) / variance**1.5


def last_weight(mixtures: Mixtures) -> Floats:
    """pi_M: what the truncation leaves to the last component of each stick."""
    return np.exp(mixtures.log_weights[np.arange(len(mixtures.order)), mixtures.order[:, -1]])


def draw_members(mixtures: Mixtures, which: Ints, count: int, rng: Generator) -> tuple[Floats, Ints]:
    """Values and labels of shape (count, len(which)); column j comes from mixture `which[j]`."""
    levels = rng.random((count, len(which)))
    labels = np.zeros(levels.shape, dtype=np.int8)
    for bound in np.exp(mixtures.log_weights).cumsum(axis=1).T[:-1]:
        labels += levels > bound[which]
    return mixtures.atoms[which, labels] + mixtures.sd[which] * rng.standard_normal(levels.shape), labels
