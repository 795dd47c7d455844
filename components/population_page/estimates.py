"""A fit's parameters as forest plots, and its effects in sentences."""

import streamlit as st

from engine.exams import counted

from ..charts.forest import forest_plot
from ..effects import ODDS_RATIO, axis_title, effect_groups, effect_sentence, in_natural_units, shared
from ..text import plain
from ..widgets.address import link_to
from ..widgets.charts import choose_one, heading, show_chart, side_by_side
from ..widgets.fits import Fit

_HOW_TO_READ = "A mark is an estimate, and its line the range that holds the true value with 95% probability."
_SCALES = {"natural": "Natural units", "standard": "Standardised"}


def show_effects(fit: Fit) -> None:
    groups = effect_groups(fit.result.parameters)
    if not groups and not fit.family.no_covariates:
        st.info("This fit has no risk factors, so it has no effects to show.")
        link_to("model", "Fit again with risk factors")
    scale = "natural"
    for index, (group, effects) in enumerate(groups.items()):
        patients = counted(len(fit.result.study), "patient")
        heading(
            plain(group),
            f"Associations among {patients}, each with the other factors held equal; they do not prove a "
            f"cause. {_HOW_TO_READ}",
        )
        if not effects["lower"].equals(fit.result.parameters["lower"][effects.index]):
            st.caption(
                "These intervals are wider than the model's own, to allow for how much the patients differ."
            )
        if (effects["unit"] == "probit").all():
            st.caption("A probit is a scale for chances: 0.1 more turns 10% into 12%, and 50% into 54%.")
        if index == 0:
            scale = choose_one("Plot in", _SCALES)
            if scale == "standard":
                st.caption(f"Each effect is {fit.family.effect_scale}.")
        natural = in_natural_units(effects)
        plotted = natural if scale == "natural" else effects
        left, right = side_by_side(f"effects_{index}")
        with left:
            reference = 1 if (plotted["unit"] == ODDS_RATIO).all() else 0
            show_chart(forest_plot(plotted, axis_title(plotted), reference), f"effects_{index}")
        right.markdown("\n".join(f"- {effect_sentence(effect)}" for _, effect in natural.iterrows()))


def show_other_estimates(fit: Fit) -> None:
    table = fit.result.parameters
    groups = list(table[(table["contrast"] == "") & ~table["nuisance"]].groupby("group", sort=False))
    if groups:
        heading("Other estimates", _HOW_TO_READ)
    for first in range(0, len(groups), 2):
        columns = side_by_side(f"estimates_{first}")
        for index, (group, rows) in enumerate(groups[first : first + 2], first):
            with columns[index - first]:
                st.markdown(f"**{plain(group)}**")
                show_chart(forest_plot(rows, shared(rows["unit"])), f"estimates_{index}")
