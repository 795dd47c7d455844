"""One printed page about one patient, and a second on change if they have several visits."""

from typing import Any

from markupsafe import Markup

from engine.models import Layer
from engine.mouth import SURFACE_NAMES, tooth_label, tooth_name
from engine.scoring import Scores

from ..charts.hexagon import hexagon
from ..charts.mouth_map import MouthMap
from ..charts.odontogram import odontogram
from ..charts.periodontal_chart import chart_data, chart_html
from ..views.changes import change_basis, change_maps, change_sentences, ranked_sites, step_title, trends
from ..views.layers import fitted_map, misfit_warning
from ..views.patient import Patient
from ..views.surfaces import caries_figures, caries_remark, caries_totals, decayed_surfaces, most_at_risk
from .page import chart, render

_LISTED = 6  # places in the table


def patient_report(patient: Patient) -> str:
    """It needs no fit, and names no one else."""
    patient = patient.compared()
    result, layer = patient.result, next(iter(patient.layers.values()), None)
    if isinstance(result, Scores) and len(result.study) > 1:
        raise ValueError("Score the patient alone: the notes would name the others.")
    shown = fitted_map(result, layer, patient.id) if result and layer else None
    return render(
        f"{patient.exam}.html",
        patient=patient,
        layer=layer,
        warning=result and result.warning,
        notes=result.notes if isinstance(result, Scores) and patient.run else patient.cautions,
        numbering="FDI" if patient.numbering == "fdi" else patient.numbering.capitalize(),
        **(_caries if patient.exam == "caries" else _periodontal)(patient, layer, shown),
    )


def _periodontal(patient: Patient, layer: Layer | None, shown: MouthMap | None) -> dict[str, Any]:
    data = chart_data(patient.study, patient.row, patient.numbering, shown, patient.above_fit)
    return {
        "chart": Markup(chart_html(data)),
        "hexagon": patient.risk and Markup(hexagon(patient.risk)),
        "misfit": misfit_warning(patient.above_fit, patient.numbering),
        "changes": _changes(patient),
        "plotly": "",  # its script is most of a report's size
    }


def _changes(patient: Patient) -> dict[str, Any] | None:
    if not patient.steps:
        return None
    step, numbering = patient.steps[-1], patient.numbering  # the first visit against the last
    shown, (table, more) = next(iter(change_maps(step).values())), ranked_sites(step, numbering, _LISTED)
    return {
        "title": step_title(step),
        "chart": Markup(chart_html(chart_data(step.after.study, 0, numbering, shown))),
        "steps": {
            step_title(each): " ".join(change_sentences(each, numbering)[: None if each is step else 1])
            for each in patient.steps
        },
        "sites": table.to_dict("records"),
        "more": more,
        "trends": trends(patient.visits).reset_index(names="").to_dict("records"),
        "basis": change_basis(step, patient.measured),
    }


def _caries(patient: Patient, layer: Layer | None, shown: MouthMap | None) -> dict[str, Any]:
    numbering = patient.numbering
    figure = odontogram(patient.dentition, 0, numbering, shown)
    totals = {
        f"{label}, {teeth}": value
        for teeth, own in caries_totals(patient).items()
        for label, value in own.items()
    }
    label, risks = most_at_risk(patient)
    return {
        "figures": totals | caries_figures(patient),
        "remark": caries_remark(patient),
        "decayed": decayed_surfaces(patient),
        "chart": chart(figure, "odontogram"),
        "places": [
            {
                "Tooth": f"{tooth_label(risk.tooth, numbering)}, {tooth_name(risk.tooth)}",
                "Surface": SURFACE_NAMES[risk.surface],
                label: f"{risk.mean:.0%}",
                "95% interval": f"{risk.lower:.0%} to {risk.upper:.0%}",
            }
            for risk in risks
        ],
    }
