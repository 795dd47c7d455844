"""The risk hexagon as inline SVG. Text takes the page's colour, so it suits both themes and paper."""

import cmath
from html import escape

from engine.clinical import Risk, RiskAxis

from .drawing import FAINT, GREY

_RING = 25  # from the centre to low, and from each level to the next
_SHAPE = "#9467bd"  # red is for bleeding, and blue for fillings
_SIDE = cmath.rect(1, cmath.pi / 3)
_SPOKES = [_SIDE**turns for turns in range(-2, 4)]  # clockwise from the upper left; y runs down
_DASHED = f'stroke="{GREY}" stroke-dasharray="3 3"'


def hexagon(risk: Risk) -> str:
    """An axis that is not known has a dashed sector with a question mark, and no part in the shape."""
    parts = [
        _polygon([ring * _RING * spoke for spoke in _SPOKES], f'fill="none" stroke="{GREY}" opacity="0.6"')
        for ring in (1, 2, 3)
    ]
    shape, marks = [], []
    for place, (axis, spoke) in enumerate(zip(risk.axes, _SPOKES, strict=True)):
        point, end = _RING * (axis.level + 1) * spoke, 3 * _RING * spoke
        marks.append(_label(axis, end))
        if not axis.known:
            shape.append(0j)
            sector = [0j, (end + end / _SIDE) / 2, end, (end + end * _SIDE) / 2]
            parts.append(_polygon(sector, f'class="unknown" fill="{FAINT}" {_DASHED}'))
            marks.append(f'<text {_at(0.8 * end + 5j)} text-anchor="middle" font-weight="bold">?</text>')
            continue
        parts.append(_polygon([0j, end], f'stroke="{GREY}" opacity="0.4"'))
        before, after = risk.axes[place - 1], risk.axes[(place + 1) % len(_SPOKES)]
        shape += [] if before.known else [(point + point / _SIDE) / 2]
        shape += [point] if after.known else [point, (point + point * _SIDE) / 2]
        marks.append(f'<circle {_at(point, "c")} r="4" fill="{_SHAPE}"/>')
    parts.append(_polygon(shape, f'fill="{_SHAPE}" fill-opacity="0.35" stroke="{_SHAPE}" stroke-width="2"'))
    spoken = escape("; ".join(f"{axis.label}: {axis.verdict}" for axis in risk.axes))
    return (
        f'<svg class="hexagon" role="img" aria-label="Risk hexagon. {spoken}" viewBox="-205 -102 410 204" '
        'width="100%" style="max-width: 470px" font-size="14" fill="currentColor" stroke-linejoin="round">'
        f"{''.join(parts + marks)}</svg>"
    )


def _label(axis: RiskAxis, end: complex) -> str:
    """The axis's name over its level, just outside its corner."""
    side, weight = 1 if end.real > 0 else -1, "bold" if axis.level else "normal"
    first = end + 9 * side + 0.27j * end.imag - 3j
    return (
        f'<g text-anchor="{"start" if side > 0 else "end"}"><text {_at(first)}>{escape(axis.label)}</text>'
        f'<text {_at(first + 15j)} font-weight="{weight}">{axis.verdict}</text></g>'
    )


def _polygon(points: list[complex], style: str) -> str:
    corners = " ".join(f"{each.real:z.1f},{each.imag:z.1f}" for each in points)
    return f'<polygon points="{corners}" {style}/>'


def _at(point: complex, prefix: str = "") -> str:
    return f'{prefix}x="{point.real:z.1f}" {prefix}y="{point.imag:z.1f}"'
