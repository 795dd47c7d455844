"""The outlines on which a caries exam is typed."""

from collections.abc import Sequence
from typing import Any

from engine.arrays import Floats
from engine.exams import SurfaceState
from engine.mouth import (
    ALL_TEETH,
    SURFACE_NAMES,
    SURFACES_OF,
    Numbering,
    eruption_age,
    place_of,
    tooth_label,
    tooth_name,
)

from ..charts.odontogram import ABSENCES, FINDINGS
from ..charts.tooth_rows import STEP_BACK, Rows, middle


def odontogram_data(numbering: Numbering) -> dict[str, Any]:
    """What `caries_chart.js` draws from. A surface that a tooth lacks has no outline."""
    rows = Rows()
    return {
        "teeth": [
            {
                "label": tooth_label(tooth, numbering),
                "name": tooth_name(tooth),
                "slot": place_of(tooth) - 1,
                "erupts": round(eruption_age(tooth)),
                "middle": middle(rows.whole(tooth)).tolist(),
                "whole": _path([rows.whole(tooth)]),
                "roots": _path(rows.roots(tooth)),
                "crown": _path([rows.crown(tooth)]),
                "cross": _path(rows.cross(tooth)),
                "innerCross": _path(Rows(step=STEP_BACK).cross(tooth)),
            }
            for tooth in ALL_TEETH
        ],
        "surfaces": [
            {
                "name": name,
                "outline": _path([rows.surface(row, column)]) if has[column] else None,
                "middle": middle(rows.surface(row, column)).tolist(),
            }
            for row, has in enumerate(SURFACES_OF)
            for column, name in enumerate(SURFACE_NAMES.values())
        ],
        "step": STEP_BACK,
        "findings": [FINDINGS[state] for state in SurfaceState],
        "absences": {int(state): each for state, each in ABSENCES.items()},
    }


def _path(outlines: Sequence[Floats]) -> str:
    return "".join("M" + " ".join(f"{x:.2f},{-y:.2f}" for x, y in points) for points in outlines)
