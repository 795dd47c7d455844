"""Where teeth and sites lie in a mouth that is opened flat and seen from above.

Each jaw is half an ellipse. The patient's right is at negative x and the upper jaw at positive y.
Lengths are near millimetres, but front teeth are widened so that a chart has room for their sites.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .teeth import is_right, is_upper, position

# By position, from the central incisor to the third molar.
_UPPER_WIDTHS = (9.2, 8.2, 8.6, 8.2, 8.2, 11.2, 10.6, 9.6)
_LOWER_WIDTHS = (7.9, 8.1, 8.5, 8.2, 8.4, 11.8, 11.3, 10.2)
_DEPTHS = (6.8, 6.8, 8.2, 9.2, 9.4, 10.8, 10.6, 10.0)
_HALF_WIDTH, _LENGTH, _HALF_GAP = 34.5, 47.5, 1.5

_ANGLES = np.linspace(-2.0, 2.0, 801)
_ARC = np.cumsum(np.hypot(_HALF_WIDTH * np.cos(_ANGLES), _LENGTH * np.sin(_ANGLES))) * np.diff(_ANGLES)[0]
_ARC -= _ARC[len(_ARC) // 2]


def crown_size(tooth: int) -> tuple[float, float]:
    """The crown's width along the arch and its depth across it."""
    return _widths(tooth)[position(tooth) - 1], _DEPTHS[position(tooth) - 1]


def tooth_centre(tooth: int) -> float:
    """The distance along the arch from the midline, negative on the patient's right."""
    distance = sum(_widths(tooth)[: position(tooth)]) - crown_size(tooth)[0] / 2
    return -distance if is_right(tooth) else distance


def arch_points(tooth: int, along: ArrayLike, outward: ArrayLike) -> Floats:
    """(x, y) on a last axis, for points `along` the arch from a tooth's centre and `outward` of it.

    `along` grows towards the patient's left, and `outward` towards the cheek.
    """
    angle = np.interp(tooth_centre(tooth) + np.asarray(along), _ARC, _ANGLES)
    normal_x, normal_y = _LENGTH * np.sin(angle), _HALF_WIDTH * np.cos(angle)
    reach = np.asarray(outward) / np.hypot(normal_x, normal_y)
    x = _HALF_WIDTH * np.sin(angle) + reach * normal_x
    y = _HALF_GAP + _LENGTH * np.cos(angle) + reach * normal_y
    return np.stack([x, y if is_upper(tooth) else -y], axis=-1)


def _widths(tooth: int) -> tuple[float, ...]:
    return _UPPER_WIDTHS if is_upper(tooth) else _LOWER_WIDTHS
