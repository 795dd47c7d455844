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


def enumerate_mouth(free, held, predictor, associations):
    """Every mouth, its probability, and log Z."""
    mouths = every_mouth(free, held)
    energy = predictor * mouths.sum(axis=(1, 2)) + concordant_pairs(mouths) @ associations
    return mouths, special.softmax(energy), special.logsumexp(energy)
