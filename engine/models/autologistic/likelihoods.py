"""The exact likelihood and the paper's pseudolikelihood, behind one interface.

Both take each patient's linear predictor and the free associations. `ties` expands those to all 26 kinds,
and to the places if they have intercepts.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...numerics.blocks import LANES, aligned_zeros, to_blocks
from .associations import KINDS, PAIRS
from .field import Field, SeparateTeeth
from .kernels.conditionals import Linked, sum_conditionals
from .masks import Masks
from .places import has_places, term_counts


class Slopes(NamedTuple):
    values: Floats  # (patients,): each one's log likelihood
    predictors: Floats  # (patients,): its derivative in their linear predictor
    associations: Floats  # the derivatives of the sum


class ExactLikelihood:
    """Equation 5. Where surfaces are unseen, its numerator is itself a sum over them."""

    def __init__(self, masks: Masks, ties: Floats) -> None:
        joins_teeth = any(
            tied.any() and kind.relation != "same" for kind, tied in zip(KINDS, ties, strict=False)
        )
        sums = Field if joins_teeth or has_places(ties) else SeparateTeeth
        self._ties, self._whole = ties, sums(masks.exists)
        self._partial = partial = masks.partial
        self._given = sums(masks.unseen[partial], masks.affected[partial]) if partial.any() else None
        complete = masks.affected & ~partial[:, None, None]
        self._counts, self._pairs = complete.sum(axis=(1, 2)), term_counts(complete, ties)
        self._all_pairs = self._pairs.sum(axis=0)

    def values(self, predictors: Floats, associations: Floats) -> Floats:
        untied = self._ties @ associations
        values = (
            self._counts * predictors + self._pairs @ associations - self._whole.log_z(predictors, untied)
        )
        if self._given:
            values[self._partial] += self._given.log_z(predictors[self._partial], untied)
        return values

    def slopes(self, predictors: Floats, associations: Floats) -> Slopes:
        untied = self._ties @ associations
        whole = self._whole.expected(predictors, untied)
        values = self._counts * predictors + self._pairs @ associations - whole.log_z
        surplus, pairs = self._counts - whole.affected, self._all_pairs - whole.pairs @ self._ties
        if self._given:
            given = self._given.expected(predictors[self._partial], untied)
            values[self._partial] += given.log_z
            surplus[self._partial] += given.affected
            pairs += given.pairs @ self._ties
        return Slopes(values, surplus, pairs)


class Pseudolikelihood:
    """Equation 7, of mouths in which every surface that `exists` has a value.

    A sound neighbour adds nothing. So patients with like amounts of caries share a block of lanes, and each
    block lists only the neighbours that are affected in one of them, or are `unseen`.
    """

    def __init__(self, exists: Bools, affected: Bools, ties: Floats, unseen: Bools | bool = False) -> None:
        possible = affected | unseen
        self._ties, self._order = ties, np.argsort(possible.sum(axis=(1, 2)), kind="stable")
        self._lane_of = np.argsort(self._order)
        places = np.flatnonzero(exists.any(axis=0)).astype(np.uint32)
        pairs = PAIRS[ties[PAIRS[:, 2]].any(axis=1)]
        pairs = np.vstack([pairs, pairs[:, [1, 0, 2]]])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        anywhere = self._in_blocks(possible).max(axis=2) > 0
        blocks, listed = np.nonzero(anywhere[:, pairs[:, 1]])
        owners = np.ravel_multi_index((blocks, pairs[listed, 0]), anywhere.shape)
        starts = np.searchsorted(owners, np.arange(anywhere.size + 1)).astype(np.uint32)
        links = np.ascontiguousarray(pairs[listed, 1:], dtype=np.uint8)
        self._mouths = Linked(self._in_blocks(affected), self._in_blocks(exists), places, starts, links)
        self._by_term = aligned_zeros((len(ties), LANES))

    def complete(self, affected: Bools) -> None:
        """Take new values for the unseen surfaces."""
        self._mouths = self._mouths._replace(affected=self._in_blocks(affected))

    def values(self, predictors: Floats, associations: Floats) -> Floats:
        return self._sum(predictors, associations, self._by_term[:0])[0]

    def slopes(self, predictors: Floats, associations: Floats) -> Slopes:
        self._by_term[:] = 0
        values, surplus = self._sum(predictors, associations, self._by_term)
        return Slopes(values, surplus, self._by_term.sum(axis=1) @ self._ties)

    def _in_blocks(self, mask: Bools) -> Floats:
        return to_blocks(mask[self._order].reshape(len(mask), -1).astype(float))

    def _sum(self, predictors: Floats, associations: Floats, by_term: Floats) -> Floats:
        blocks, places, _ = self._mouths.exists.shape
        in_lanes, out = np.zeros((blocks, LANES)), np.empty((2, blocks, LANES))
        in_lanes.ravel()[: len(predictors)] = predictors[self._order]
        untied, kinds = self._ties @ associations, len(KINDS)
        odds = np.exp(untied[kinds:]) if has_places(untied) else np.ones(places)
        sum_conditionals(self._mouths, in_lanes, np.expm1(untied[:kinds]), odds, out, by_term)
        return out.reshape(2, -1).take(self._lane_of, axis=1)


Likelihood = ExactLikelihood | Pseudolikelihood
