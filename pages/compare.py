"""Fits of the same data, side by side."""

import streamlit as st

from components.compare_page.choosing import choose_candidates, show_differences
from components.compare_page.estimates import show_criteria, show_estimates
from components.compare_page.patient import show_patient
from components.compare_page.ranking import show_ranking, show_verdict
from components.widgets.checks import show_checks
from components.widgets.frame import errors_in_words, page

with page("Compare"):
    candidates = choose_candidates()
    with errors_in_words():
        show_verdict(candidates)
    show_differences(candidates)
    sections = {
        "Which predicts best": show_ranking,
        "Effects": show_estimates,
        "One patient": show_patient,
        "Model checks": lambda each: show_checks({each.labels[key]: each.results[key] for key in each.runs}),
        "The papers’ criteria": show_criteria,
    }
    tabs = st.tabs(list(sections), key="comparison", on_change="rerun")
    for tab, show in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab, errors_in_words():
                show(candidates)
