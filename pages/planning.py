"""Find by simulation how many patients a study needs."""

import streamlit as st

from components.planning_page.answer import choose_study, show_study
from components.planning_page.asking import ask_for_study
from components.planning_page.sizes import show_sizes
from components.widgets.frame import errors_in_words, page

with page("Planning"):
    sizes, models = st.tabs(
        ["How many patients?", "The papers' models, by simulation"],
        key="tab",
        on_change="rerun",
        bind="query-params",
    )
    with sizes, errors_in_words():
        show_sizes()
    with models:
        ask_for_study()
        if study := choose_study():
            show_study(study)
