"""Naming a survey's weight, strata and sampling units. The choice is kept with the data set."""

import streamlit as st

from engine.clinical import design_columns, survey_of
from engine.exams import Study
from engine.store import Store

from ..widgets.address import address, remember

_ROLES = {
    "weight": ("Sampling weight", "How many people each patient stands for."),
    "strata": ("Strata", "The parts of the population from each of which units were drawn."),
    "unit": ("Sampling unit", "The clusters that were drawn first, such as counties, schools or clinics."),
}


def named_design(study: Study) -> dict[str, str]:
    """By role, the column that a link names in place of the study's own; "" for none."""
    chosen = dict(entry.partition("=")[::2] for entry in address().design)
    return {role: name for role, name in chosen.items() if role in _ROLES and name in _options(study, role)}


def choose_design(study: Study) -> None:
    named = named_design(study)
    with st.popover("Survey design"):
        st.caption(
            "With any of these, errors and intervals follow the design. "
            "It is kept with the data set, and finished fits stay as they are."
        )
        for role, column in design_columns(survey_of(study, **named)).items():
            options, key = _options(study, role), f"design {role} {address().dataset} {column}"
            st.selectbox(
                _ROLES[role][0],
                options,
                options.index(column or ""),
                lambda name: column_name(study, name) if name else "None",
                key=key,
                help=_ROLES[role][1],
                on_change=_keep,
                args=(study, named, role, key),
            )


def column_name(study: Study, column: str) -> str:
    """For a list in which two columns may have one label."""
    name = study.label(column).name
    return name if name.casefold() == column.casefold() else f"{name} ({column})"


def _options(study: Study, role: str) -> list[str]:
    return ["", *(study.covariates.select_dtypes("number") if role == "weight" else study.covariates)]


def _keep(study: Study, named: dict[str, str], role: str, key: str) -> None:
    survey = survey_of(study, **named | {role: st.session_state[key]})
    Store().dataset(str(address().dataset)).choose_survey(survey)
    remember(design=())
