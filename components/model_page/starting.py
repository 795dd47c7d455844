"""The buttons that start a fit, or a set of fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from engine.errors import InputError
from engine.exams import Study
from engine.models import Family, Settings
from engine.store import Dataset, Run, as_categories, fit, fit_set, labelled_categories
from engine.words import counted

from ..text import plain
from ..widgets.address import address, go_to
from ..widgets.frame import errors_in_words, tell_on_next_page
from ..widgets.stored import study_of
from ..widgets.waiting import open_result, wait_for


@dataclass(frozen=True)
class Plan:
    """What the page's widgets ask for."""

    dataset: Dataset
    family: Family
    covariates: list[str]
    values: Mapping[str, Any]
    sampling: Mapping[str, Any]

    @property
    def request(self) -> dict[str, Any]:
        grouped = labelled_categories(study_of(self.dataset), self.covariates)
        return {"covariates": self.covariates, "categories": grouped, "keep": address().keep, **self.sampling}


def offer_fit(plan: Plan, kept: Study) -> Settings | None:
    """Show the button, or why the plan cannot be fitted. Returns its settings if it can."""
    try:
        settings = plan.family.settings.parse(plan.values)
        grouped = as_categories(kept, labelled_categories(kept, plan.covariates))
        posterior = plan.family.prepare(grouped, plan.covariates, settings)
    except InputError as error:
        st.button("Fit the model", disabled=True)
        st.error(plain(plan.family.settings.titled(error)))
        return None
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button("Fit the model", type="primary", icon=":material/play_arrow:")
        st.caption(f"{counted(len(posterior.rows), 'patient')} will be fitted.", width="content")
    if pressed:
        with errors_in_words():
            _follow([fit(study_of(plan.dataset), plan.family.name, settings=plan.values, **plan.request)])
    for note in posterior.notes:
        st.caption(plain(note))
    return settings


def offer_sets(plan: Plan) -> None:
    """A button for each of the family's sets. A variant that these data rule out is left out, and named."""
    if not plan.family.sets:
        return
    with st.expander("Fit several variants at once"):
        for name, members in plan.family.sets.items():
            pressed = st.button(f"Fit the set: {name}")
            st.caption(plain(f"One fit for each of: {'; '.join(members)}."))
            if pressed:
                with errors_in_words():
                    _start_set(plan, name)


def _start_set(plan: Plan, name: str) -> None:
    runs, refusals = fit_set(study_of(plan.dataset), plan.family, name, plan.values, **plan.request)
    for refusal in refusals:
        tell_on_next_page(plain(refusal), failure=True)
    _follow(runs)


def _follow(runs: list[Run]) -> None:
    if all(run.cached for run in runs):
        tell_on_next_page("This was fitted before, so here is the stored result.")
        open_result(runs)
    wait_for(runs)
    go_to("runs", run=runs[0].id)
