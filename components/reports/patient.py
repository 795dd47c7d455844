"""One page about one patient, who is in a fit's cohort or was scored with it."""

from typing import Any

import numpy as np

from engine.exams import Caries, Periodontal, SurfaceState, ToothState
from engine.models import Layer, family_named
from engine.mouth import (
    SITE_NAMES,
    SITES,
    SITES_PER_TOOTH,
    SURFACE_NAMES,
    SURFACES,
    Numbering,
    tooth_label,
    tooth_name,
)
from engine.scoring import Scores
from engine.store import Result, Run

from ..charts.arch import arch_chart
from ..charts.mouth_map import MouthMap
from ..charts.odontogram import odontogram, odontogram_map
from ..charts.strip import strip_chart
from ..layers import fitted_curve, fitted_map, measured_map, misfit_warning, readings_above_fit
from ..patients_page.table import known_facts, measured_figures, mouth_averages
from .page import WIDTH, chart, render

_LISTED = 6  # places in the table
_THRESHOLD_MM = 4
_ARCH_WIDTH, _PERIODONTAL_HEIGHT, _CARIES_HEIGHT = 390, 630, 350

Row = dict[str, str]  # by column heading


def patient_report(run: Run, result: Result, patient: str, numbering: Numbering = "universal") -> str:
    """`result` is the run's own, or its scores of other patients. The page names no one else."""
    study, family = result.study, family_named(run.request.model)
    row, exam = study.ids.index(patient), getattr(study, family.exam)
    layer = next(iter(result.layers.values()), None)
    figures = {label: each.written(row) for label, each in measured_figures(study).items()}
    new = isinstance(result, Scores)
    if isinstance(result, Scores):
        if len(study) > 1:
            raise ValueError("Score the patient alone: the notes would name the others.")
        figures |= dict(list(mouth_averages(result, patient).items())[:1])
    parts = _caries if isinstance(exam, Caries) else _periodontal
    return render(
        "patient.html",
        run=run,
        family=family,
        patient=patient,
        facts=known_facts(study, row, run.request.covariates),
        figures=figures,
        layer=layer,
        new=new,
        warning=result.warning,
        notes=result.notes if new else (),
        numbering="FDI" if numbering == "fdi" else numbering.capitalize(),
        **parts(result, exam, row, layer, numbering),
    )


def _periodontal(
    result: Result, exam: Periodontal, row: int, layer: Layer | None, numbering: Numbering
) -> dict[str, Any]:
    patient = result.study.ids[row]
    measure = layer.measure if layer and layer.measure in ("cal", "ppd") else None
    measure = measure or next((name for name in exam.measures if name != "bop"), "cal")
    shown = fitted_map(result, layer, patient) if layer else measured_map(exam, row, exam.measures[0])
    curve = fitted_curve(result, measure, patient)
    above = readings_above_fit(result, exam, row)
    arch = arch_chart(shown, exam.teeth[row], numbering, above_fit=above)
    strip = strip_chart(exam, row, measure, [curve] if curve else [], numbering)
    on_sites = layer is not None and layer.on == "site"
    return {
        "charts": [
            chart(arch, "arch", _ARCH_WIDTH, _PERIODONTAL_HEIGHT - 50),
            chart(strip, "strip", WIDTH - _ARCH_WIDTH, _PERIODONTAL_HEIGHT),
        ],
        "misfit": misfit_warning(above, numbering),
        "key": "Crossed-out teeth are missing, and other grey ones were not examined. "
        "Hatched sites and dotted lines are inferred.",
        "heading": "The most affected of the teeth known to be present, each at its worst site",
        "places": _worst_sites(result, exam, row, layer, shown, numbering) if layer and on_sites else [],
    }


def _worst_sites(
    result: Result, exam: Periodontal, row: int, layer: Layer, shown: MouthMap, numbering: Numbering
) -> list[Row]:
    values = np.nan_to_num(shown.values, nan=-np.inf).reshape(-1, SITES_PER_TOOTH)
    values[exam.teeth[row] != ToothState.PRESENT] = -np.inf
    worst = values.max(axis=1)
    teeth = [tooth for tooth in np.argsort(-worst, kind="stable")[:_LISTED] if np.isfinite(worst[tooth])]
    rows = []
    for index in (int(tooth * SITES_PER_TOOTH + values[tooth].argmax()) for tooth in teeth):
        cells = {"Tooth": _tooth(SITES[index].tooth, numbering), "Site": SITE_NAMES[SITES[index].code]}
        if layer.measure in ("cal", "ppd"):
            measured = exam.measure(layer.measure)[row, index]
            cells["Measured"] = "not probed" if np.isnan(measured) else f"{measured:g} mm"
        cells |= _estimate(shown, index)
        if layer.scale == "mm":
            chance = result.chance_at_least(layer.key, _THRESHOLD_MM, result.study.ids[row])[index]
            cells[f"Chance of ≥ {_THRESHOLD_MM} mm"] = _chance(chance)
        rows.append(cells)
    return rows


def _caries(
    result: Result, exam: Caries, row: int, layer: Layer | None, numbering: Numbering
) -> dict[str, Any]:
    figures, places = {"odontogram": odontogram(exam.surfaces[row], exam.teeth[row], numbering)}, []
    if layer:
        shown = fitted_map(result, layer, result.study.ids[row])
        figures["map"] = odontogram_map(shown, exam.teeth[row], numbering)
        places = _likeliest_surfaces(exam, row, shown, numbering) if layer.on == "surface" else []
    return {
        "charts": [chart(figure, name, height=_CARIES_HEIGHT) for name, figure in figures.items()],
        "key": "The first chart is the exam as it was recorded. Crossed-out teeth are missing.",
        "heading": "The highest values among surfaces with no decay or filling on record",
        "places": places,
    }


def _likeliest_surfaces(exam: Caries, row: int, shown: MouthMap, numbering: Numbering) -> list[Row]:
    states = exam.surfaces[row]
    wanted = np.isin(states, (SurfaceState.SOUND, SurfaceState.UNKNOWN)) & ~np.isnan(shown.values)
    wanted &= (exam.teeth[row] == ToothState.PRESENT)[:, None]
    places = np.argwhere(wanted)[np.argsort(-shown.values[wanted], kind="stable")[:_LISTED]]
    return [
        {
            "Tooth": _tooth(tooth + 1, numbering),
            "Surface": SURFACE_NAMES[SURFACES[surface]],
            "Recorded": "sound" if states[tooth, surface] == SurfaceState.SOUND else "not assessed",
            **_estimate(shown, (tooth, surface)),
        }
        for tooth, surface in places.tolist()
    ]


def _tooth(tooth: int, numbering: Numbering) -> str:
    return f"{tooth_label(tooth, numbering)}, {tooth_name(tooth)}"


def _estimate(shown: MouthMap, place: int | tuple[int, int]) -> Row:
    assert shown.interval is not None
    write = shown.scale.pattern.replace(":.", ":z.").format  # with no negative zero
    mean, lower, upper = (write(each[place]).replace("-", "−") for each in (shown.values, *shown.interval))
    return {shown.title: mean, "95% interval": f"{lower} to {upper}"}


def _chance(value: float) -> str:
    """A few hundred draws cannot show that something is certain."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"
