"""Predictive checks of one fit or several."""

from collections.abc import Mapping

import streamlit as st

from engine.comparison import FEWEST_REPLICATES
from engine.store import Result

from ..charts.comparison import check_chart
from .charts import show_chart, side_by_side


def offer_checks(result: Result) -> None:
    """One fit's checks, folded away."""
    if not result.checks:
        return
    section = st.expander("Does the model describe these data?", key="checks", on_change="rerun")
    if section.open:
        with section:
            show_checks({"The model": result})


def show_checks(fits: Mapping[str, Result]) -> None:
    """The results by the names that the legend gives them."""
    st.caption(
        "A model that describes these patients well can make up exams that look like theirs. Grey bars are "
        "the real exams. A dot and its line are the average and the 95% range of made-up ones. A bar that "
        "ends far from its line shows something that the model misses; in a large cohort even a small gap "
        "lies outside the line, so judge it by its size."
    )
    for name, result in fits.items():
        if not result.checks:
            st.info(f"{name} has no checks: only a model that draws maps can make up exams.")
        elif (count := next(iter(result.checks.values())).replicates) < FEWEST_REPLICATES:
            st.caption(f"{name} made up only {count} cohorts, so its lines cover less than 95%.")
    known = {key: check for result in fits.values() for key, check in result.checks.items()}
    wide = [key for key, check in known.items() if len(check.panels) > 1]
    narrow = [key for key in known if key not in wide]
    places = [st.container() for _ in wide]
    places += [column for first in narrow[::2] for column in side_by_side(f"checks_{first}")]
    for key, place in zip([*wide, *narrow], places, strict=False):
        with place:
            st.markdown(f"**{known[key].title}**")
            checks = {name: result.checks.get(key) for name, result in fits.items()}
            show_chart(check_chart(checks), f"check_{key}")
