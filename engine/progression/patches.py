"""The groups of sites that can change together, from one site to a whole jaw."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints
from ..mouth.graph import PAIR_KINDS, adjacency
from ..mouth.sites import SITES

JAW = len(SITES) // 2  # sites; both jaws have the same layout


class Patches(NamedTuple):
    """In the order of their last sites. A patch keeps others from the sites between its first and last."""

    members: Bools  # (patches, sites of a jaw)
    first: Ints
    last: Ints
    kind: Ints  # an index into the kinds of `SHAPES`


def _shapes() -> dict[str, list[Bools]]:
    column, row, between = np.array([(s.column, s.row, s.interproximal) for s in SITES[:JAW]]).T
    tooth, own = column // 3, np.eye(JAW, dtype=bool)
    rows, ends = (row == 0, row == 1), between == 1
    teeth = [tooth == each for each in range(14)]
    gaps = [ends & ((column + 1) // 3 == each) for each in range(15)]
    runs = [
        (column >= at) & (column < at + n) & side for n in (2, 3) for at in range(43 - n) for side in rows
    ]
    landmarks = 0, 2, 4, 7, 10, 12, 14  # where molars, sextants and quadrants end
    return {
        "site": list(own),
        "run": runs + [column == each for each in np.unique(column[ends])],
        "crater": list(own | (adjacency(PAIR_KINDS)[:JAW, :JAW] > 0)),
        "gap": gaps,
        "side": [each & side for each in teeth for side in rows],
        "tooth": teeth,
        "region": [(tooth >= a) & (tooth < b) for a, b in combinations(range(15), 2) if b > a + 1],
        "kind_of_site": [
            (tooth >= a) & (tooth < b) & sites
            for a, b in combinations(landmarks, 2)
            for sites in (ends, ~ends, *rows)
        ],
    }


def lay_out(shapes: list[list[Bools]]) -> Patches:
    members, kind = np.vstack(shapes), np.repeat(np.arange(len(shapes)), [*map(len, shapes)])
    first, last = members.argmax(axis=1), members.shape[1] - 1 - members[:, ::-1].argmax(axis=1)
    order = np.argsort(last, kind="stable")
    return Patches(members[order], first[order], last[order], kind[order])


SHAPES = _shapes()  # by kind
PATCHES = lay_out([*SHAPES.values()])
