"""The paths of a fit's chains, as a plain picture: a Plotly chart would blink at each update."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..text import rounded
from .drawing import GREY, SERIES, svg

_WIDTH, _HEIGHT, _LEFT, _PAD = 400, 140, 48, 8


def trace_svg(chains: Iterable[ArrayLike]) -> str:
    """One parameter: a line for each chain, and the lowest and highest value on the left."""
    paths = [path[np.isfinite(path)] for path in (np.asarray(chain, dtype=float) for chain in chains)]
    values = np.concatenate(paths)
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    parts = []
    for index, path in enumerate(paths):
        x = np.linspace(_LEFT, _WIDTH, len(path))
        y = _PAD + (high - path) / (high - low or 1) * (_HEIGHT - 2 * _PAD)
        points = " ".join(map("{:.1f},{:.1f}".format, x, y))
        colour = SERIES[index % len(SERIES)]
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" opacity="0.75"/>')
    for value, y in ((high, _PAD + 4), (low, _HEIGHT - _PAD + 4)):
        label = rounded(value, high - low)
        parts.append(f'<text x="{_LEFT - 6}" y="{y}" text-anchor="end" fill="{GREY}">{label}</text>')
    return svg(parts, _WIDTH, _HEIGHT)
