"""A caries exam in figures and lists: what the Patients page and the report both tell."""

from typing import NamedTuple

import numpy as np

from engine.clinical import CUT_OFFS, PERMANENT, PRIMARY, Teeth, caries_indices, counted_sets
from engine.exams import SurfaceState, ToothState
from engine.mouth import SURFACES, place_of, tooth_label
from engine.words import joined

from .patient import Patient

_LISTED = 6


class Risk(NamedTuple):
    tooth: int
    surface: str  # one of `SURFACES`
    mean: float
    lower: float
    upper: float


def caries_totals(patient: Patient) -> dict[str, dict[str, str]]:
    """Such as DMFT and DMFS, by "primary" and "permanent". An exam by tooth has no count of surfaces."""
    indices = caries_indices(patient.dentition)
    return {
        "primary" if teeth is PRIMARY else "permanent": {
            teeth.cased(label): f"{value:.0f}"
            for label, name in (("dmft", teeth.dmft), ("dmfs", teeth.dmfs))
            if not np.isnan(value := indices[name][0])
        }
        for teeth in _dentitions(patient)
    }


def caries_figures(patient: Patient) -> dict[str, str]:
    """By label. They count both dentitions, and the third molars that DMFT and DMFS leave out."""
    mouth = patient.dentition
    found, unit = (mouth.findings, "teeth") if mouth.by_tooth.any() else (mouth.surfaces, "surfaces")
    counts = {
        f"Decayed {unit}": found == SurfaceState.DECAYED,
        f"Filled {unit}": found == SurfaceState.FILLED,
        "Teeth lost to caries": mouth.teeth == ToothState.LOST_TO_CARIES,
    }
    return {label: str(each.sum()) if mouth.teeth.any() else "–" for label, each in counts.items()}


def caries_remark(patient: Patient) -> str:
    """What follows from the way that the exam was recorded."""
    mouth, parts = patient.dentition, []
    if mouth.by_tooth.any() and not mouth.surfaces.any():
        parts.append("Recorded by tooth. A count of surfaces and a fitted map need findings by surface.")
    if mouth.has_icdas:
        at = [caries_indices(mouth.at_cut_off(score)) for score in CUT_OFFS]
        totals = [
            f"{teeth.cased('dmft')} is {joined([f'{each[teeth.dmft][0]:.0f}' for each in at])}"
            for teeth in _dentitions(patient)
        ]
        parts.append(f"At the ICDAS cut-offs {joined([*map(str, CUT_OFFS)])}, {'; '.join(totals)}.")
    return " ".join(parts)


def decayed_surfaces(patient: Patient) -> list[str]:
    """Each tooth with decay, as dentists write it: "14 MOD", or after a letter "A (MOD)"."""
    mouth, found = patient.dentition, []
    for tooth in sorted(
        (np.flatnonzero(mouth.findings[0] == SurfaceState.DECAYED) + 1).tolist(), key=place_of
    ):
        decayed = mouth.surfaces[0, tooth - 1] == SurfaceState.DECAYED
        label = tooth_label(tooth, patient.numbering)
        where = "".join(surface for surface in "MODFL" if decayed[SURFACES.index(surface)])
        found.append(f"{label} ({where})" if where and label.isalpha() else f"{label} {where}".strip())
    return found


def most_at_risk(patient: Patient) -> tuple[str, list[Risk]]:
    """The label of the first layer on surfaces, and the sound surfaces where it is highest."""
    layer = next((each for each in patient.layers.values() if each.on == "surface"), None)
    if layer is None:
        return "", []
    assert patient.result is not None
    mean, _, lower, upper = patient.result.map(layer.key, patient.id)
    sound = (patient.dentition.surfaces[0, : len(mean)] == SurfaceState.SOUND) & ~np.isnan(mean)
    places = np.argwhere(sound)[np.argsort(-mean[sound], kind="stable")[:_LISTED]]
    return layer.label, [
        Risk(row + 1, SURFACES[column], *(each[row, column] for each in (mean, lower, upper)))
        for row, column in places.tolist()
    ]


def _dentitions(patient: Patient) -> list[Teeth]:
    """Those that the patient has, or has lost teeth of. A child's primary teeth come first."""
    found = [teeth for teeth in counted_sets(patient.dentition) if teeth is PRIMARY or teeth is PERMANENT]
    return found if patient.is_child else found[::-1]
