"""Outlines of teeth, from above and from the side.

From above, x runs from distal (-1) to mesial (1) and y from lingual (-1) to facial (1).
From the side, x is the same and y is millimetres from the neck of the tooth towards the root tip.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from engine.arrays import Floats
from engine.mouth import is_primary, is_right, is_upper, position, tooth_type

Points = Sequence[tuple[float, float]]

CROWN_HEIGHT = 5.6

# Each outline is given by its mesial half, and mirrored.
_FROM_ABOVE: dict[str, Points] = {
    "incisor": [(0.5, 1.0), (1.08, 0.62), (0.95, -0.05), (0.38, -1.05)],
    "canine": [(0.3, 1.05), (1.02, 0.5), (0.98, -0.2), (0.36, -1.05)],
    "premolar": [(0.42, 1.04), (1.02, 0.55), (0.97, -0.45), (0.45, -1.04)],
    "molar": [(0.03, 0.9), (0.3, 1.04), (0.92, 0.98), (1.03, 0.1), (0.94, -0.92), (0.3, -1.04), (0.03, -0.9)],
}
_FISSURES: dict[str, Sequence[Points]] = {
    "incisor": [[(-0.7, 0.3), (0, 0.48), (0.7, 0.3)]],
    "canine": [[(-0.66, 0.14), (0, 0.42), (0.66, 0.14)], [(0, 0.32), (0, -0.4)]],
    "premolar": [
        [(-0.56, 0.24), (-0.38, -0.02), (0, -0.1), (0.38, -0.02), (0.56, 0.24)],
        [(-0.42, 0.0), (-0.54, -0.28)],
        [(0.42, 0.0), (0.54, -0.28)],
    ],
    "molar": [
        [(-0.68, 0.22), (-0.48, -0.02), (-0.2, 0.08), (0.1, -0.08), (0.48, 0.04), (0.68, 0.24)],
        [(-0.08, 0.02), (0.06, 0.4), (0, 0.86)],
        [(0.08, -0.05), (-0.06, -0.42), (0, -0.86)],
        [(-0.5, 0.02), (-0.66, -0.22)],
        [(0.5, 0.05), (0.66, -0.2)],
    ],
}
_CROWNS: dict[str, Points] = {
    "incisor": [(0.3, 0.3), (0.56, 0), (0.84, -2.4), (0.9, -5.2), (0.7, -5.6)],
    "canine": [(0.3, 0.3), (0.58, 0), (0.95, -2.6), (0.82, -4.3), (0.08, -5.8)],
    "premolar": [(0.3, 0.2), (0.6, 0), (0.98, -2.4), (0.84, -4.4), (0.15, -5.5)],
    "molar": [(0.4, 0.1), (0.8, 0), (1.0, -2.2), (0.92, -4.4), (0.52, -5.5), (0.04, -4.5)],
}
_ONE_ROOT: Points = [(0.06, 12.2), (0.24, 10), (0.48, 4.5), (0.56, 0.6), (0.54, 0)]
_TWO_ROOTS: Points = [(0.08, 3.2), (0.3, 6.5), (0.34, 11), (0.56, 11), (0.86, 6), (0.76, 1), (0.78, 0)]
_PALATAL_ROOT: Points = [(0.08, 12), (0.28, 9), (0.3, 6.6), (0.08, 3.5)]


@cache
def crown_from_above(tooth: int) -> Floats:
    """The closed outline, shape (points, 2)."""
    return _facing(tooth, _rounded(_mirrored(_FROM_ABOVE[tooth_type(tooth)])))


@cache
def fissures(tooth: int) -> tuple[Floats, ...]:
    """The grooves of a back tooth or the biting edge of a front one, as open lines."""
    return tuple(
        _facing(tooth, _rounded(np.array(line), closed=False)) for line in _FISSURES[tooth_type(tooth)]
    )


@cache
def crown_from_side(tooth: int) -> Floats:
    return _rounded(_mirrored(_CROWNS[tooth_type(tooth)]))


@cache
def roots_from_side(tooth: int) -> tuple[Floats, ...]:
    """Closed outlines. The tips curve distally, and a canine's root is the longest."""
    halves = [_ONE_ROOT]
    if tooth_type(tooth) == "molar":
        halves = [_PALATAL_ROOT, _TWO_ROOTS] if is_upper(tooth) else [_TWO_ROOTS]
    length = (0.94, 0.9, 1.04, 0.94, 0.94, 1.0, 0.96, 0.86)[position(tooth) - 1]
    length *= 0.9 if is_primary(tooth) else 1
    roots = []
    for half in halves:
        x, y = _rounded(_mirrored(half)).T
        roots.append(_facing(tooth, np.column_stack([x - 0.16 * (y / 12) ** 3, y * length])))
    return tuple(roots)


def _facing(tooth: int, points: Floats) -> Floats:
    """Turned so that mesial is towards the midline of a chart."""
    return points * (1 if is_right(tooth) else -1, 1)


def _mirrored(half: Points) -> Floats:
    return np.vstack([half, np.array(half[::-1]) * (-1, 1)])


def _rounded(points: Floats, closed: bool = True) -> Floats:
    """Chaikin's corner cutting."""
    for _ in range(2):
        path = np.vstack([points, points[:1]]) if closed else points
        cuts = np.stack([0.75 * path[:-1] + 0.25 * path[1:], 0.25 * path[:-1] + 0.75 * path[1:]], axis=1)
        points = cuts.reshape(-1, 2) if closed else np.vstack([path[:1], cuts.reshape(-1, 2), path[-1:]])
    return np.vstack([points, points[:1]]) if closed else points
