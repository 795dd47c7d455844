"""The autologistic model's links drawn on teeth, the cohort's prevalence, and a patient's ranked risks."""

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints
from engine.exams import Study, SurfaceState
from engine.models.autologistic import SHARED, AutologisticSettings, kind_of
from engine.mouth import SURFACE_NAMES, SURFACES, Numbering, Relation, tooth_label, tooth_name
from engine.store import Map

from ..charts import scales
from ..charts.associations import Estimate, Role, association_diagram
from ..charts.mouth_map import MouthMap
from ..charts.odontogram import odontogram_map
from ..views.fit import Fit
from ..views.sheet import sheet

_RELATIONS: dict[Role, Relation] = {
    "distal": "adjacent",
    "same": "same",
    "mesial": "adjacent",
    "opposing": "opposing",
}
_PREVALENCES = {"prevalence": "Observed", "expected_prevalence": "Expected by the model"}
_WITH_PLACES = "The model has an intercept for each place, left and right alike."
_WITHOUT_PLACES = (
    "The model knows a tooth only by its surfaces and neighbours, so its own map is more even than the real "
    "one. The setting “An intercept for each place” changes that."
)
_LISTED = 10
_WORTH_A_LOOK = 2  # per cent


def show_settings(study: Study, settings: AutologisticSettings) -> None:
    _warn_if_pseudo(settings)


def show_population(fit: Fit) -> None:
    _warn_if_pseudo(fit.settings)
    if fit.settings.structure != "independent":
        if fit.run.request.covariates:
            sheet.say(
                "These effects are conditional on neighbouring surfaces: they compare two surfaces whose "
                "neighbours are in the same state. For a risk factor's effect on the whole mouth, fit "
                "“No links (Model 1)”.",
                "info",
            )
        _show_links(fit)
    _show_prevalence(fit)


def show_patient(fit: Fit, row: int) -> None:
    study = fit.result.study
    assert study.caries is not None
    table = surfaces_at_risk(
        fit.result.map("risk", study.ids[row]), study.caries.surfaces[row], fit.numbering
    )
    sheet.heading(
        "Sound surfaces most at risk",
        "Recorded as sound, yet often decayed or filled in mouths like this one: worth a second look. "
        "One exam is not a forecast of what will decay next.",
    )
    if table.empty:
        sheet.say("This patient has no sound surface.", "info")
        return
    if table["Probability"].max() < _WORTH_A_LOOK:
        sheet.say(f"No sound surface stands out: each is below {_WORTH_A_LOOK}%.", "info")
        return
    _warn_if_pseudo(fit.settings)
    sheet.table(table.head(_LISTED), "Surfaces at risk", percent="Probability")


def surfaces_at_risk(risk: Map, surfaces: Ints, numbering: Numbering) -> pd.DataFrame:
    """One patient's sound surfaces, the likeliest to be affected first. Probabilities are in per cent."""
    rows, columns = np.nonzero((surfaces == SurfaceState.SOUND) & np.isfinite(risk.mean))
    mean, _, lower, upper = (100 * part[rows, columns] for part in risk)
    table = {
        "Tooth": [f"{tooth_label(row + 1, numbering)} ({tooth_name(row + 1)})" for row in rows.tolist()],
        "Surface": [SURFACE_NAMES[SURFACES[column]].capitalize() for column in columns.tolist()],
        "Probability": mean,
        "95% interval": [f"{low:.0f}% to {high:.0f}%" for low, high in zip(lower, upper, strict=True)],
    }
    return pd.DataFrame(table).sort_values("Probability", ascending=False, kind="stable")


def links_around(chosen: str, parameters: pd.DataFrame) -> dict[tuple[Role, str], Estimate]:
    """The estimates of the links that a surface has, from `Result.parameters`."""
    links = {}
    for role, relation in _RELATIONS.items():
        for surface in SURFACES:
            linked = {"same": surface != chosen, "opposing": surface == chosen == "O"}.get(relation, True)
            name = SHARED if SHARED in parameters.index else kind_of(relation, chosen, surface).name
            if linked and name in parameters.index:
                links[role, surface] = tuple(parameters.loc[name, ["mean", "lower", "upper"]])
    return links


def _show_links(fit: Fit) -> None:
    sheet.heading(
        "Which surfaces get caries together",
        "If the dark surface is decayed or filled, the odds that another is too are multiplied by the number "
        "on it, all other surfaces being equal. A number below 1 does not mean protection: it offsets the "
        "stronger links around it.",
    )
    surfaces = {code: name.capitalize() for code, name in SURFACE_NAMES.items()}
    for chosen in sheet.each_of("Affected surface", surfaces):
        sheet.chart(association_diagram(chosen, links_around(chosen, fit.result.parameters)), "links")


def _show_prevalence(fit: Fit) -> None:
    sheet.heading(
        "Where this cohort has caries",
        "The share of patients in whom a surface is decayed, filled, or on a tooth lost to caries. "
        + (_WITH_PLACES if fit.settings.place_intercepts else _WITHOUT_PLACES),
    )
    for key in sheet.each_of("Prevalence", _PREVALENCES):
        values: Floats = fit.result.extras[key]
        shown = MouthMap(f"Prevalence, {_PREVALENCES[key].lower()}", values, scales.PROBABILITY)
        sheet.chart(odontogram_map(shown, None, fit.numbering), "prevalence")


def _warn_if_pseudo(settings: AutologisticSettings) -> None:
    if settings.likelihood == "pseudo" and settings.structure != "independent":
        sheet.say(
            "The pseudolikelihood is an approximation whose intervals are not calibrated: they are too "
            "narrow. Use the exact likelihood to judge how certain a result is.",
            "warning",
        )
