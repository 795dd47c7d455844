"""The grids, and what each lets a mouth say about its two smoothing parameters (the paper's section 3)."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from ...arrays import Bools, Floats, Ints
from ...mouth.graph import PAIR_KINDS, adjacency, neighbour_pairs
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH

HALF_WIDTH = 3
_TEETH_PER_JAW = len(PERIODONTAL_TEETH) // 2


class PairClass(NamedTuple):
    """Neighbour pairs that share a smoothing parameter."""

    label: str  # completes "smoothing ..."
    kinds: tuple[str, ...]

    @property
    def sites(self) -> Ints:
        """(pairs, 2), the smaller index first."""
        return np.vstack([neighbour_pairs(kind) for kind in self.kinds])


GRIDS: dict[str, tuple[PairClass, ...]] = {
    "1NR": (PairClass("between all neighbours", tuple(PAIR_KINDS)),),
    "A": (
        PairClass("along the arch", ("along_tooth", "along_gap")),
        PairClass("from cheek to tongue side", ("across_tooth", "across_gap")),
    ),
    "B": (
        PairClass("along a tooth", ("along_tooth",)),
        PairClass("within a gap", ("along_gap", "across_tooth", "across_gap")),
    ),
    "C": (
        PairClass("between facing sites", ("along_gap",)),
        PairClass("between other neighbours", ("along_tooth", "across_tooth", "across_gap")),
    ),
    "D": (
        PairClass("within a tooth", ("along_tooth", "across_tooth")),
        PairClass("between teeth", ("along_gap", "across_gap")),
    ),
    "none": (),
}


class TermCounts(NamedTuple):
    """A row of the paper's Table 2."""

    sites: int  # n
    islands: int  # G
    first_islands: int  # G1: with pairs of the first class alone
    second_islands: int
    free_for_first: int
    free_for_second: int
    mixed: int


@cache
def class_band(grid: str) -> Ints:
    """(168, 4): the class, 1 or 2, of the pair (s, s + k), and 0 where there is none."""
    band = np.zeros((len(SITES), HALF_WIDTH + 1), dtype=np.intp)
    for number, each in enumerate(GRIDS[grid], 1):
        first, second = each.sites.T
        band[first, second - first] = number
    return band


def first_of_island(teeth: Bools) -> Bools:
    """Of (patients, 28) teeth, those with no neighbour on the patient's right."""
    follows = np.roll(teeth, 1, axis=1)
    follows[:, ::_TEETH_PER_JAW] = False
    return teeth & ~follows


def island_numbers(teeth: Bools) -> Ints:
    """For (patients, 28) teeth, a number from 1 that adjacent teeth of a jaw share, and 0 without a tooth."""
    return np.asarray(np.cumsum(first_of_island(teeth), axis=1) * teeth)


def term_shares(grid: str, teeth: Bools) -> Floats:
    """One mouth's n - G terms as d1, scaled so that d2 = 1 - d1. A free term is exactly 1 or 0."""
    lengths = np.bincount(island_numbers(teeth[None])[0])[1:]
    return np.concatenate([np.empty(0), *(_island_shares(grid, int(length)) for length in lengths)])


def term_counts(grid: str, teeth: Bools) -> TermCounts:
    shares, sites = term_shares(grid, teeth), SITES_PER_TOOTH * int(teeth.sum())
    islands, first, second = sites - len(shares), int((shares == 1).sum()), int((shares == 0).sum())
    mixed = len(shares) - first - second
    return TermCounts(sites, islands, islands + second, islands + first, first, second, mixed)


def class_islands(pairs: PairClass, teeth: Bools) -> Ints:
    """A number for each site, shared by those that this class alone connects in one mouth."""
    present = np.repeat(teeth, SITES_PER_TOOTH)
    return connected_components(adjacency(pairs.kinds) * np.outer(present, present))[1]


@cache
def _island_shares(grid: str, teeth: int) -> Floats:
    """Q1 and Q2 diagonalised together. An island's graph depends only on its number of teeth."""
    size = SITES_PER_TOOTH * teeth
    joined = [adjacency(each.kinds)[:size, :size] for each in GRIDS[grid]]
    # Fixing one site removes the island's level, which is the null space that both have.
    laplacians = [(np.diag(each.sum(axis=1)) - each)[1:, 1:] for each in joined]
    shares = linalg.eigh(laplacians[0], sum(laplacians), eigvals_only=True)
    return np.where(np.abs(shares - shares.round()) < 1e-9, np.abs(shares.round()), shares)
