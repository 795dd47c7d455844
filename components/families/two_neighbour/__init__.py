"""The figures of the two-neighbour model."""

from collections.abc import Mapping

import plotly.graph_objects as go

from engine.arrays import Floats
from engine.exams import Study
from engine.models.two_neighbour import GRIDS, TwoNeighbourSettings, patient_surface, term_shares

from ...views.fit import Fit
from ...views.sheet import sheet
from .comparing import show_patient_preference, show_preferences, show_two_grids
from .grid_charts import grid_diagram, pair_correlation_chart, term_chart
from .smoothing_charts import cohort_chart, common_range, posterior_chart, prior_contours


def show_settings(study: Study, settings: TwoNeighbourSettings) -> None:
    smoothed = bool(GRIDS[settings.grid])
    sheet.figure(
        grid_diagram(settings.grid),
        "two_neighbour_grid",
        f"Grid {settings.grid}" if smoothed else "Fixed effects only",
        "Sites that a line joins are pulled towards each other. Each colour has its own strength, which is "
        "learnt from each patient’s exam."
        if smoothed
        else "No sites are joined, and every patient gets the same map. It is a baseline for the grids.",
    )


def show_population(fit: Fit) -> None:
    grid, extras = fit.settings.grid, fit.result.extras
    left, right = sheet.side_by_side("two_neighbour_cohort")
    with left:
        sheet.figure(
            pair_correlation_chart(extras["pair_correlations"], grid),
            "two_neighbour_pairs",
            "How alike neighbouring sites are",
            "The correlation of the measurements, once the typical pattern of the mouth is taken out. "
            "A gap is the space between two teeth. This fit smooths pairs of one colour alike.",
        )
    if GRIDS[grid] and len(extras["z"]):
        with right:
            sheet.figure(
                _smoothing_chart(fit, common_range([extras["z"][..., 1:]])),
                "two_neighbour_smoothing",
                "Smoothing, patient by patient",
                "Each dot is a patient, and its lines are a 50% interval. With smoothing "
                "below −3 the fit follows the measurements; above 3 it evens them out."
                + " Orange contours show the prior."
                * (len(GRIDS[grid]) == 2),
            )


def show_patient(fit: Fit, row: int) -> None:
    show_patient_preference(fit, fit.result.study.ids[row])
    if GRIDS[fit.settings.grid] and len(fit.result.extras["z"]):
        with sheet.folded("How well this exam settles the smoothing", "identification") as opened:
            if opened:
                _show_identification(fit, row)


def show_set(name: str, fits: Mapping[str, Fit]) -> None:
    if name == "All grids":
        show_preferences(fits)
        show_two_grids(fits)
    elif all(GRIDS[fit.settings.grid] and len(fit.result.extras["z"]) for fit in fits.values()):
        _show_priors(fits)


def _show_priors(fits: Mapping[str, Fit]) -> None:
    """The paper's Figure 8."""
    contours = len(GRIDS[next(iter(fits.values())).settings.grid]) == 2
    sheet.heading(
        "How much the prior decides the smoothing",
        "Each dot is a patient, and its lines are a 50% interval. Where the dots move from panel to panel, "
        "the assumption decides how much a map is smoothed, and not the exam."
        + " Orange contours enclose what each prior favours before any exam is seen."
        * contours,
    )
    ends = common_range([fit.result.extras["z"][..., 1:] for fit in fits.values()])
    for index, (label, fit) in enumerate(fits.items()):
        if index % 2 == 0:
            columns = sheet.side_by_side(f"two_neighbour_priors_{index}")
        with columns[index % 2]:
            sheet.say(f"**{label}**")
            sheet.chart(_smoothing_chart(fit, ends), f"two_neighbour_prior_{fit.settings.prior}")


def _smoothing_chart(fit: Fit, ends: Floats) -> go.Figure:
    grid, extras = fit.settings.grid, fit.result.extras
    prior = prior_contours(fit.settings, extras["cohort"], ends) if len(GRIDS[grid]) == 2 else None
    return cohort_chart(extras["z"][..., -2:], sheet.patient_names(fit.result.study.ids), grid, prior)


def _show_identification(fit: Fit, row: int) -> None:
    grid, result = fit.settings.grid, fit.result
    teeth, (measure,) = result.extras["teeth"][row], result.layers
    draws = result.extras["z"][:, row, -2:]
    left, right = sheet.side_by_side("two_neighbour_patient", (3, 2))
    with left:
        surface = patient_surface(result.study, row, measure, fit.settings, result.extras)
        curves = " Along a grey curve, one of the terms cannot tell the two apart." * (len(GRIDS[grid]) == 2)
        sheet.figure(
            posterior_chart(surface, draws, term_shares(grid, teeth), grid),
            "two_neighbour_posterior",
            "Plausible amounts of smoothing",
            "Darker blue is more plausible, and the dots, which the fit used, should follow it. A long arm "
            f"means that the exam cannot tell strong smoothing from stronger.{curves}",
        )
    with right:
        sheet.figure(
            term_chart(teeth, grid),
            "two_neighbour_terms",
            "Free and mixed terms",
            "A term is one comparison of sites. A free term speaks of one kind of smoothing alone, and a "
            "mixed one of both. More free terms settle it better.",
        )
