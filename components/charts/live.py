"""A running fit's mouth and effects, as plain pictures: a Plotly chart would blink at each update."""

from functools import cache
from html import escape
from textwrap import shorten

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.mouth import PERIODONTAL_TEETH

from ..text import rounded
from . import drawing as draw
from .arch import crown_outline, site_outlines
from .mouth_map import MouthMap
from .tooth_rows import Rows

_WIDTH, _ROW = 400, 44


def mouth_svg(shown: MouthMap) -> str:
    """The arch for a layer on sites, and the odontogram's diagrams for one on surfaces."""
    on_sites, scale = shown.values.ndim == 1, shown.scale
    rows = None if on_sites else Rows.of_values(shown.values)
    cells, crowns, height = _outlines(rows)
    values = shown.values if rows is None else np.array([shown.values[place] for place in rows.places])
    fills = [scale.colours[step] if step >= 0 else draw.FAINT for step in scale.step_of(values)]
    parts = [_shape(points, fill) for points, fill in zip(cells, fills, strict=True)]
    known = ~np.isnan(values.reshape(max(len(crowns), 1), -1))
    parts += [
        _shape(points, draw.ENAMEL if own.any() else draw.GREY)
        for points, own in zip(crowns, known, strict=False)
    ]
    step = 200 / scale.steps
    parts += [
        f'<rect x="{100 + at * step:.1f}" y="{height + 8}" width="{step + 0.5:.1f}" height="10" '
        f'fill="{fill}"/>'
        for at, fill in enumerate(scale.colours)
    ]
    low, high = (f"{scale.tick_labels[end]} {scale.unit}" for end in (0, -1))
    parts += [_text(94, height + 17, low, "end"), _text(306, height + 17, high, "start")]
    return draw.svg(parts, _WIDTH, height + 24)


def effects_svg(effects: pd.DataFrame, reference: float) -> str:
    """From rows with `label`, `mean`, `lower` and `upper`. `reference` is the value of no effect."""
    values = np.nan_to_num(effects[["lower", "mean", "upper"]].to_numpy(float), posinf=1e6)
    low, high, height = min(values.min(), reference), max(values.max(), reference), _ROW * len(effects)
    zero, rows = (
        8 + (_WIDTH - 16) * (np.asarray(each) - low) / (high - low or 1) for each in (reference, values)
    )
    parts = [f'<path d="M{zero:.1f} 0V{height}" stroke="{draw.GREY}" opacity="0.5"/>']
    for at, (label, (lower, mean, upper), x) in enumerate(zip(effects["label"], values, rows, strict=True)):
        y, colour = _ROW * at + 28, draw.SERIES[0]
        parts += [
            _text(0, y - 12, f"{shorten(label, 52)}: {rounded(mean, upper - lower)}", "start"),
            f'<path d="M{x[0]:.1f} {y}H{x[2]:.1f}" stroke="{colour}" stroke-width="2"/>',
            f'<circle cx="{x[1]:.1f}" cy="{y}" r="4.5" fill="{colour}"/>',
        ]
    return draw.svg(
        [*parts, _text(float(np.clip(zero, 26, _WIDTH - 26)), height + 13, "no effect")], _WIDTH, height + 18
    )


@cache
def _outlines(rows: Rows | None) -> tuple[list[str], list[str], int]:
    """The points of the cells and of the crowns, scaled to fit, and the height that they take."""
    cells = site_outlines() if rows is None else [rows.surface(*place) for place in rows.places]
    crowns = [crown_outline(tooth) for tooth in PERIODONTAL_TEETH if rows is None]
    half_width, half_height = np.abs(np.vstack(cells)).max(axis=0) + 1
    zoom = min(_WIDTH / 2 / half_width, 170 / half_height)

    def points(outline: Floats) -> str:
        return " ".join(f"{_WIDTH / 2 + zoom * x:.1f},{zoom * (half_height - y):.1f}" for x, y in outline)

    return list(map(points, cells)), list(map(points, crowns)), round(2 * zoom * half_height)


def _shape(points: str, fill: str) -> str:
    return f'<polygon points="{points}" fill="{fill}" stroke="{draw.ENAMEL_EDGE}" stroke-width="0.4"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    style = f'text-anchor="{anchor}" font-size="12" fill="{draw.GREY}"'
    return f'<text x="{x:.1f}" y="{y}" {style}>{escape(text)}</text>'
