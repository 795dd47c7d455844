"""A caries exam as the chart that is typed on, and back. What the browser has checked is checked again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...mouth.surfaces import HAS_SURFACE
from ..findings import Caries, SurfaceState, ToothState


def caries_data(exam: Caries | None) -> dict[str, list[Any]]:
    """One patient's 32 `teeth` and 160 `surfaces`. A surface is None unless it is on a present tooth."""
    exam = exam or Caries.blank(1)
    there = HAS_SURFACE & (exam.teeth[0] == ToothState.PRESENT)[:, None]
    surfaces = zip(exam.surfaces[0].ravel().tolist(), there.ravel(), strict=True)
    return {"teeth": exam.teeth[0].tolist(), "surfaces": [state if on else None for state, on in surfaces]}


def typed_caries(exam: Mapping[str, Sequence[Any]]) -> Caries:
    """One patient's exam from lists such as `caries_data` gives. A blank surface is not assessed."""
    teeth, surfaces = (
        exam["teeth"],
        [SurfaceState.UNKNOWN if each is None else each for each in exam["surfaces"]],
    )
    if len(teeth) != len(HAS_SURFACE) or any(state not in list(ToothState) for state in teeth):
        raise InputError("The chart does not say of each of the 32 teeth whether it is there.")
    if len(surfaces) != HAS_SURFACE.size or any(state not in list(SurfaceState) for state in surfaces):
        raise InputError("Each surface must be sound, decayed, filled or not assessed.")
    found = np.array(surfaces, np.int8).reshape(HAS_SURFACE.shape)
    for row, column in np.argwhere(found != SurfaceState.UNKNOWN).tolist():
        if not HAS_SURFACE[row, column]:
            raise InputError(f"Tooth {row + 1} (Universal) is a front tooth, and has no occlusal surface.")
        if teeth[row] != ToothState.PRESENT:
            raise InputError(f"Tooth {row + 1} (Universal) has a finding, but is missing or not examined.")
    return Caries(found[None], np.array([teeth], np.int8))
