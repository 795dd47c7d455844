"""The scales at which caries varies over a mouth's surfaces. Places index a flat (52, 5) array."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...mouth.surfaces import SURFACES, SURFACES_OF
from ...mouth.teeth import ALL_TEETH, is_primary, is_right, is_upper, position
from ...numerics.similarity import near, same
from ..multiscale.covariance import ScaleSet, structure_of
from ..multiscale.geometry import SpatialScale

_TOOTH = np.repeat(ALL_TEETH, len(SURFACES))
_SURFACE = np.tile(np.arange(len(SURFACES)), len(ALL_TEETH))
_BACK, _LEFT, _LOWER, _PRIMARY = np.array(
    [(position(n), not is_right(n), not is_upper(n), is_primary(n)) for n in _TOOTH.tolist()]
).T
_GROUP = _BACK + 8 * _PRIMARY  # four teeth, one in each quadrant: 1 to 8 are permanent, and 9 to 13 primary
PERMANENT_GROUPS, ALL_GROUPS = tuple(range(1, 8)), (*range(1, 8), *range(9, 14))
_MESIAL, _DISTAL = SURFACES.index("M"), SURFACES.index("D")
# Children's exams cannot tell the finest scales from the nugget, nor a young child's the level of one
# dentition from that of the mouth. These variances are from ages 2 to 11 in NHANES 2013-2014.
_FIXED = {"back_front_kind": 0.1, "mirror_surface": 0.5}
_CONTACT, _PRIMARY_TOOTH, _DENTITION = 0.25, 2.0, 2.0


class Layout(NamedTuple):
    """The surfaces that a fit models."""

    scales: Mapping[str, SpatialScale]
    order: Ints  # (4, positions) of places
    structure: ScaleSet
    teeth: int  # in its maps: 32, or 52 with primary teeth


def groups_of(teeth: Bools) -> tuple[int, ...]:
    """Those of `ALL_GROUPS` in which any of these (patients, 52) teeth are."""
    return tuple(sorted(set(_GROUP[:: len(SURFACES)][teeth.any(axis=0)].tolist()) & set(ALL_GROUPS)))


@cache
def layout_of(groups: tuple[int, ...]) -> Layout:
    places = np.lexsort((_SURFACE, _GROUP, _LEFT, _LOWER))
    order = places[(SURFACES_OF.ravel() & np.isin(_GROUP, groups))[places]].reshape(4, -1)
    scales = _scales()
    if not _PRIMARY[order].any():
        return Layout(scales, order, structure_of(scales, order, binary=True), 32)
    fixed = _contacts() * _CONTACT + sum(scales.pop(key).pattern * each for key, each in _FIXED.items())
    fixed = fixed + _PRIMARY_TOOTH * scales.pop("tooth").pattern * _PRIMARY
    fixed = fixed + _DENTITION * same(_PRIMARY) * (not _PRIMARY[order].all())
    return Layout(scales, order, structure_of(scales, order, True, fixed), 52)


def _contacts() -> Floats:
    """The two surfaces that face each other across a gap, in either dentition."""
    gap = same((_BACK - (_SURFACE == _MESIAL)) * (2 * _LEFT - 1)) * same(_LOWER)
    return gap * np.isin(_SURFACE, (_MESIAL, _DISTAL)) * np.isin(_SURFACE, (_MESIAL, _DISTAL))[:, None]


def _scales() -> dict[str, SpatialScale]:
    """Each lies within one dentition."""
    own = same(_PRIMARY)
    kind = own * same(np.where(_SURFACE == _DISTAL, _MESIAL, _SURFACE))  # both are proximal
    jaw, along = own * same(_LOWER), (_BACK - 0.5) * (2 * _LEFT - 1)
    return {
        "kind": SpatialScale("One kind of surface", 0.4, kind),
        "back_front": SpatialScale("Back against front", 2.5, own * near(_BACK, 3)),
        "back_front_kind": SpatialScale("Back against front, for one kind", 0.5, kind * near(_BACK, 3)),
        "mirror": SpatialScale("A tooth with its mirror tooth", 1.0, jaw * near(_BACK, 1.5)),
        "mirror_surface": SpatialScale(
            "A surface with its mirror surface", 0.6, jaw * same(_BACK) * same(_SURFACE)
        ),
        "region": SpatialScale("A region of one jaw", 1.2, jaw * near(along, 1.5)),
        "tooth": SpatialScale("One tooth", 0.6, same(_TOOTH)),
    }
