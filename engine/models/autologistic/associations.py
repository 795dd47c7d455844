"""The paper's 26 associations (b, c and d), the pairs of surfaces that each one joins, and Models 1 to 4."""

from itertools import combinations, combinations_with_replacement
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...mouth.surface_pairs import SURFACE_PAIRS, Relation
from ...mouth.surfaces import SURFACE_NAMES, SURFACES
from ..contract import Parameter

Structure = Literal["independent", "isotropic", "within-tooth", "full"]

SHARED = "association"  # the one parameter of the isotropic structure


class Kind(NamedTuple):
    relation: Relation
    first: str
    second: str

    @property
    def name(self) -> str:
        if self.relation == "opposing":
            return "between_jaws"
        return f"{'within_tooth' if self.relation == 'same' else 'between_teeth'}[{self.first}-{self.second}]"

    @property
    def parameter(self) -> Parameter:
        where, group = {
            "same": ("one tooth", "Links within a tooth"),
            "adjacent": ("adjacent teeth", "Links between teeth"),
            "opposing": ("opposing teeth", "Links between teeth"),
        }[self.relation]
        label = f"{SURFACE_NAMES[self.first].capitalize()} and {SURFACE_NAMES[self.second]}, {where}"
        return Parameter(self.name, label, group, unit="log odds")


def kind_of(relation: Relation, first: str, second: str) -> Kind:
    return Kind(relation, *sorted((first, second), key=SURFACES.index))


KINDS = (
    *(Kind("same", *pair) for pair in combinations(SURFACES, 2)),
    *(Kind("adjacent", *pair) for pair in combinations_with_replacement(SURFACES, 2)),
    Kind("opposing", "O", "O"),
)

# A row for each pair of surfaces: the two places in a flattened mouth, and the index into `KINDS`.
PAIRS = np.array(
    [
        (first.flat, second.flat, KINDS.index(kind_of(relation, first.surface, second.surface)))
        for relation, first, second in SURFACE_PAIRS
    ]
)


def concordant_pairs(affected: Bools) -> Floats:
    """(patients, 26): how many pairs of each kind are both affected. The model's sufficient statistics."""
    flat = affected.reshape(len(affected), -1)
    by_kind = [PAIRS[PAIRS[:, 2] == kind] for kind in range(len(KINDS))]
    return np.stack([(flat[:, pairs[:, 0]] & flat[:, pairs[:, 1]]).sum(axis=1) for pairs in by_kind], 1) * 1.0


def tie(structure: Structure, exists: Bools) -> tuple[list[Parameter], Floats]:
    """A structure's free associations, and the (26, free) matrix that expands them to `KINDS`.

    A kind is left out if no mouth in `exists` (patients, 32, 5) has such a pair.
    """
    occurs = concordant_pairs(exists).sum(axis=0) > 0
    if structure == "isotropic" and occurs.any():
        shared = Parameter(SHARED, "Any two neighbouring surfaces", "Links between surfaces", unit="log odds")
        return [shared], occurs[:, None] * 1.0
    relations = {"within-tooth": ["same"], "full": ["same", "adjacent", "opposing"]}.get(structure, [])
    free = [index for index, kind in enumerate(KINDS) if kind.relation in relations and occurs[index]]
    return [KINDS[index].parameter for index in free], np.eye(len(KINDS))[:, free]
