"""The Potts model's figures: the paper's tables, a map for any kind of person, and a survey's areas."""

import numpy as np
import pandas as pd

from engine.exams import Study
from engine.models.potts import PottsSettings
from engine.store import with_robust_intervals

from ...charts.forest import forest_plot
from ...text import plain
from ...views.fit import Fit
from ...views.sheet import sheet
from .exploratory import show_area_coefficients, show_area_sizes, show_disease_by_weight
from .profiles import show_typical_mouth
from .survey import show_areas, show_nonresponse, show_weight_spline
from .tables import show_associations, show_tables


def show_settings(study: Study, settings: PottsSettings) -> None:
    survey = settings.survey_in(study)
    if survey.area or survey.weight:
        words = f"Areas: {survey.area or 'none'}. Sampling weights: {survey.weight or 'none'}."
        sheet.say(plain(words), "caption")
    if settings.likelihood != "exact":
        sheet.say("Noisy exchange is an approximation. On a large survey it takes many hours.", "warning")


def show_population(fit: Fit) -> None:
    extras = fit.result.extras
    several = len(extras.get("area_names", ())) > 1
    if "widening" not in extras:
        sheet.say(
            "This fit was made by an earlier version, so all its intervals are the paper's. They ignore "
            "differences between people, and on real mouths are too narrow. For robust intervals, and the "
            "figures that it lacks, fit the model again.",
            "warning",
        )
    if fit.run.request.covariates:
        sheet.say(
            "These odds ratios compare two teeth or surfaces whose neighbours are in the same state. "
            "Neighbours pull each other along, so whole mouths differ by more: “A typical mouth” shows them.",
            "info",
        )
    show_typical_mouth(fit)
    show_associations(fit)
    if several:
        show_areas(fit)
        show_area_sizes(fit)
        show_area_coefficients(fit)
    if "curve_basis" in extras:
        show_weight_spline(fit)
    if np.nanstd(extras.get("weights", 0)) > 0:
        show_disease_by_weight(fit)
    if "nonresponse_raw" in extras:
        show_nonresponse(fit)
    show_tables(fit)


def show_patient(fit: Fit, row: int) -> None:
    if not fit.result.extras["examined"][row]:
        sheet.say(
            "This person missed the exam. Their maps show what is likely for someone from their area, "
            "with their answers, who stayed away. Nothing on them was seen, and the intervals are rough.",
            "info",
        )


def show_set(name: str, fits: dict[str, Fit]) -> None:
    counts = {
        (label, who): {column.label: column.values[rows].mean() for column in fit.result.columns.values()}
        for label, fit in fits.items()
        for who, rows in (("missed the exam", ~fit.result.extras["examined"]), ("everyone", slice(None)))
        if not fit.result.extras["examined"].all()
    }
    if counts:
        sheet.say(
            "Averages per person, unweighted. What is assumed of those who stayed away shows most here.",
            "caption",
        )
        table = pd.DataFrame(counts).T.rename_axis(["Variant", "People"]).round(2).reset_index()
        sheet.table(table, "Averages per person")
    tables = {
        label: with_robust_intervals(fit.result.parameters).query("group in ['Associations', 'Intercepts']")
        for label, fit in fits.items()
    }
    sheet.say("The coefficients usually move much less.", "caption")
    sheet.chart(forest_plot(tables, "log odds"), f"potts set {name}")
