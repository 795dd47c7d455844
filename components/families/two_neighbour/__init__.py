"""The figures of the two-neighbour model."""

from collections.abc import Mapping

import streamlit as st

from engine.exams import Study
from engine.models.two_neighbour import GRIDS, TwoNeighbourSettings, patient_surface, term_shares

from ...widgets.charts import show_figure, side_by_side
from ...widgets.fits import Fit
from .comparing import show_patient_preference, show_preferences
from .grid_charts import grid_diagram, pair_correlation_chart, term_chart
from .smoothing_charts import cohort_chart, posterior_chart


def show_settings(study: Study, settings: TwoNeighbourSettings) -> None:
    smoothed = bool(GRIDS[settings.grid])
    show_figure(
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
    left, right = side_by_side("two_neighbour_cohort")
    with left:
        show_figure(
            pair_correlation_chart(extras["pair_correlations"], grid),
            "two_neighbour_pairs",
            "How alike neighbouring sites are",
            "The correlation of the measurements, once the typical pattern of the mouth is taken out. "
            "A gap is the space between two teeth. This fit smooths pairs of one colour alike.",
        )
    if GRIDS[grid] and len(extras["z"]):
        with right:
            show_figure(
                cohort_chart(extras["z"][..., -2:], fit.result.study.ids, grid),
                "two_neighbour_smoothing",
                "Smoothing, patient by patient",
                "Each dot is a patient, and its lines are a 50% interval. With smoothing "
                "below −3 the fit follows the measurements; above 3 it evens them out.",
            )


def show_patient(fit: Fit, row: int) -> None:
    show_patient_preference(fit, fit.result.study.ids[row])
    drawn = GRIDS[fit.settings.grid] and len(fit.result.extras["z"])
    if drawn and st.toggle("Show how well this exam settles the smoothing"):
        _show_identification(fit, row)


def show_set(name: str, fits: Mapping[str, Fit]) -> None:
    if name == "All grids":
        show_preferences(fits)


def _show_identification(fit: Fit, row: int) -> None:
    grid, result = fit.settings.grid, fit.result
    teeth, (measure,) = result.extras["teeth"][row], result.layers
    draws = result.extras["z"][:, row, -2:]
    left, right = side_by_side("two_neighbour_patient", (3, 2))
    with left:
        surface = patient_surface(result.study, row, measure, fit.settings, result.extras)
        curves = " Along a grey curve, one of the terms cannot tell the two apart." * (len(GRIDS[grid]) == 2)
        show_figure(
            posterior_chart(surface, draws, term_shares(grid, teeth), grid),
            "two_neighbour_posterior",
            "Plausible amounts of smoothing",
            "Darker blue is more plausible, and the dots, which the fit used, should follow it. A long arm "
            f"means that the exam cannot tell strong smoothing from stronger.{curves}",
        )
    with right:
        show_figure(
            term_chart(teeth, grid),
            "two_neighbour_terms",
            "Free and mixed terms",
            "A term is one comparison of sites. A free term speaks of one kind of smoothing alone, and a "
            "mixed one of both. More free terms settle it better.",
        )
