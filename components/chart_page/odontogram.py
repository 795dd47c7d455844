"""The outlines on which a caries exam is typed."""

from collections.abc import Sequence
from typing import Any

from engine.arrays import Floats
from engine.exams import SurfaceState
from engine.mouth import HAS_SURFACE, SURFACE_NAMES, SURFACES, Numbering, tooth_label, tooth_name

from ..charts.odontogram import ABSENCES, FINDINGS, surface_centre
from ..charts.tooth_rows import Rows, surface_outline


def odontogram_data(numbering: Numbering) -> dict[str, Any]:
    """What `caries_chart.js` draws from. A surface that a tooth lacks has no outline."""
    return {
        "teeth": [
            {
                "label": tooth_label(tooth, numbering),
                "name": tooth_name(tooth),
                "middle": surface_centre(tooth, "O").tolist(),
                "roots": _path(Rows().roots(tooth)),
                "crown": _path([Rows().crown(tooth)]),
                "cross": _path(Rows().cross(tooth)),
            }
            for tooth in range(1, 33)
        ],
        "surfaces": [
            {
                "name": SURFACE_NAMES[surface],
                "outline": _path([surface_outline(tooth, surface)]) if exists else None,
                "middle": surface_centre(tooth, surface).tolist(),
            }
            for tooth, has in enumerate(HAS_SURFACE, 1)
            for surface, exists in zip(SURFACES, has, strict=True)
        ],
        "findings": [FINDINGS[state] for state in SurfaceState],
        "absences": {int(state): each for state, each in ABSENCES.items()},
    }


def _path(outlines: Sequence[Floats]) -> str:
    return "".join("M" + " ".join(f"{x:.2f},{-y:.2f}" for x, y in points) for points in outlines)
