"""Answers by brute force, for mouths with few surfaces."""

from itertools import product

import numpy as np
from scipy import special

from engine.models.autologistic.associations import concordant_pairs
from engine.mouth.surfaces import SURFACES


def mask_of(mouth):
    return np.array([[surface in mouth.get(tooth, "") for surface in SURFACES] for tooth in range(1, 33)])


def every_mouth(free, held):
    mouths = np.tile(held & ~free, (2 ** free.sum(), 1, 1))
    mouths[:, free] = list(product([False, True], repeat=free.sum()))
    return mouths


def terms_of(mouths, associations):
    """What each association multiplies: 26 counts of pairs, then each surface if places have intercepts."""
    return np.hstack([concordant_pairs(mouths), mouths.reshape(len(mouths), -1)])[:, : len(associations)]


def enumerate_mouth(free, held, predictor, associations):
    """Every mouth, its probability, and log Z."""
    mouths = every_mouth(free, held)
    energy = predictor * mouths.sum(axis=(1, 2)) + terms_of(mouths, associations) @ associations
    return mouths, special.softmax(energy), special.logsumexp(energy)
