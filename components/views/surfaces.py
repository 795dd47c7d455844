"""A caries exam in figures and lists: what the Patients page and the report both tell."""

from typing import NamedTuple

import numpy as np

from engine.clinical import INDEX_LABELS
from engine.exams import SurfaceState, ToothState
from engine.mouth import SURFACES, tooth_label

from .figures import measured_figures
from .patient import Patient

_LISTED = 6


class Risk(NamedTuple):
    tooth: int
    surface: str  # one of `SURFACES`
    mean: float
    lower: float
    upper: float


def caries_figures(patient: Patient) -> dict[str, str]:
    """By label. The counts include third molars, which DMFT and DMFS leave out."""
    one = patient.study.take(np.array([patient.row]))
    assert one.caries is not None
    indices = measured_figures(one)
    counts = {
        "Decayed surfaces": one.caries.surfaces == SurfaceState.DECAYED,
        "Filled surfaces": one.caries.surfaces == SurfaceState.FILLED,
        "Teeth lost to caries": one.caries.teeth == ToothState.LOST_TO_CARIES,
    }
    return {
        **{name.upper(): indices[INDEX_LABELS[name]].written(0) for name in ("dmft", "dmfs")},
        **{label: str(found.sum()) if one.caries.teeth.any() else "–" for label, found in counts.items()},
    }


def decayed_surfaces(patient: Patient) -> list[str]:
    """Each tooth with decay, as dentists write it: "14 MOD"."""
    assert patient.study.caries is not None
    return [
        f"{tooth_label(tooth, patient.numbering)} "
        + "".join(surface for surface in "MODFL" if decayed[SURFACES.index(surface)])
        for tooth, decayed in enumerate(patient.study.caries.surfaces[patient.row] == SurfaceState.DECAYED, 1)
        if decayed.any()
    ]


def most_at_risk(patient: Patient) -> tuple[str, list[Risk]]:
    """The label of the first layer on surfaces, and the sound surfaces where it is highest."""
    layer = next((each for each in patient.layers.values() if each.on == "surface"), None)
    if layer is None:
        return "", []
    assert patient.result is not None and patient.study.caries is not None
    mean, _, lower, upper = patient.result.map(layer.key, patient.id)
    sound = (patient.study.caries.surfaces[patient.row] == SurfaceState.SOUND) & ~np.isnan(mean)
    places = np.argwhere(sound)[np.argsort(-mean[sound], kind="stable")[:_LISTED]]
    return layer.label, [
        Risk(row + 1, SURFACES[column], *(each[row, column] for each in (mean, lower, upper)))
        for row, column in places.tolist()
    ]
