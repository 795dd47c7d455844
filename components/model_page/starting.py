"""The buttons that start a fit, or a set of fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from engine.errors import InputError
from engine.exams.study import Study
from engine.models.contract import Family
from engine.models.settings import Settings
from engine.runs.datasets import Dataset
from engine.runs.fitting import fit

from ..text import counted, plain
from ..variants import variant_settings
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


def offer_fit(plan: Plan, kept: Study) -> Settings | None:
    """Show the buttons, or why the plan cannot be fitted. Returns its settings if it can."""
    try:
        settings = plan.family.settings.parse(plan.values)
        posterior = plan.family.prepare(kept, plan.covariates, settings)
    except InputError as error:
        st.button("Fit the model", disabled=True)
        st.error(plain(error))
        return None
    variants: Mapping[str, Mapping[str, Any]] = {}
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Fit the model", type="primary", icon=":material/play_arrow:"):
            variants = {"": plan.values}
        for name, members in plan.family.sets.items():
            if st.button(f"Fit the set: {name}", help=f"One fit for each of: {', '.join(members)}."):
                variants = variant_settings(plan.family, name, plan.values)
        st.caption(f"{counted(len(posterior.rows), 'patient')} will be fitted.", width="content")
    for note in posterior.notes:
        st.caption(plain(note))
    if variants:
        with errors_in_words():
            _start(plan, kept, list(variants.values()))
    return settings


def _start(plan: Plan, kept: Study, variants: list[Mapping[str, Any]]) -> None:
    family, study, keep = plan.family, study_of(plan.dataset), address().keep
    for values in variants:  # a set starts whole or not at all
        family.prepare(kept, plan.covariates, family.settings.parse(values))
    runs = [
        fit(study, family.name, covariates=plan.covariates, keep=keep, settings=values, **plan.sampling)
        for values in variants
    ]
    if all(run.cached for run in runs):
        tell_on_next_page("This was fitted before, so here is the stored result.")
        open_result(runs)
    wait_for(runs)
    go_to("runs", run=runs[0].id)
