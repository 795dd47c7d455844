"""Which probing sites are neighbours. Each jaw is a ladder; the jaws are not joined."""

from collections.abc import Iterable
from functools import cache
from itertools import combinations

import numpy as np

from ..arrays import Floats, Ints
from .sites import SITES, Site
from .teeth import is_upper

PAIR_KINDS = {
    "along_tooth": "Adjacent sites on one side of a tooth",
    "along_gap": "Facing sites of adjacent teeth, on one side",
    "across_tooth": "Buccal and lingual site at one end of a tooth",
    "across_gap": "The two diagonals of a gap",
}
# Pairs on one tooth that are none of the four kinds.
REST_OF_TOOTH = "rest_of_tooth"


def _kind(first: Site, second: Site) -> str | None:
    apart = second.column - first.column
    same_side = first.row == second.row
    if first.tooth == second.tooth:
        if apart == 1 and same_side:
            return "along_tooth"
        return "across_tooth" if apart == 0 and first.interproximal else REST_OF_TOOTH
    if apart == 1 and is_upper(first.tooth) == is_upper(second.tooth):
        return "along_gap" if same_side else "across_gap"
    return None


@cache
def neighbour_pairs(kind: str) -> Ints:
    """The pairs of one kind as site indices, shape (pairs, 2), the smaller index first."""
    every_pair = combinations(range(len(SITES)), 2)
    pairs = np.array([(i, j) for i, j in every_pair if j - i < 6 and _kind(SITES[i], SITES[j]) == kind])
    pairs.flags.writeable = False
    return pairs


def adjacency(kinds: Iterable[str]) -> Floats:
    """The symmetric 0/1 matrix, shape (168, 168), that joins the pairs of these kinds."""
    matrix = np.zeros((len(SITES), len(SITES)))
    for kind in kinds:
        first, second = neighbour_pairs(kind).T
        matrix[first, second] = matrix[second, first] = 1.0
    return matrix
