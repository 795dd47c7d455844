"""The scales at which caries varies over a mouth's surfaces. Places index a flat (52, 5) array."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints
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
    primary, permanent = (bool(np.any(_PRIMARY[order] == each)) for each in (1, 0))
    scales = _scales(primary, primary and permanent)
    return Layout(scales, order, structure_of(scales, order, binary=True), 52 if primary else 32)


def _scales(primary: bool, mixed: bool) -> dict[str, SpatialScale]:
    own, mesial, distal = same(_PRIMARY), SURFACES.index("M"), SURFACES.index("D")
    kind = own * same(np.where(distal == _SURFACE, mesial, _SURFACE))  # both are proximal
    jaw, along = own * same(_LOWER), (_BACK - 0.5) * (2 * _LEFT - 1)
    scales = {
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
    if primary:
        proximal = np.isin(_SURFACE, (mesial, distal))
        gap = same((_BACK - (mesial == _SURFACE)) * (2 * _LEFT - 1)) * same(_LOWER)
        scales["contact"] = SpatialScale("Two surfaces in contact", 0.6, gap * np.outer(proximal, proximal))
    if mixed:
        scales = {"dentition": SpatialScale("Primary against permanent teeth", 1.0, own), **scales}
        scales["primary_tooth"] = SpatialScale("One primary tooth, besides", 0.6, same(_TOOTH) * _PRIMARY)
    return scales
