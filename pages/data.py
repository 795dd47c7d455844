"""Upload exams, and check how they were understood."""

import streamlit as st

from components.data_page.cohort import filter_patients, show_patient, show_summary
from components.data_page.groups import show_groups
from components.data_page.opening import choose_dataset, open_data
from components.data_page.understanding import show_understanding
from components.widgets.address import link_to
from components.widgets.frame import page
from components.widgets.labels import offer_labels
from components.widgets.stored import study_of

with page("Data"):
    open_data()
    if dataset := choose_dataset():
        show_understanding(dataset, study_of(dataset))
        offer_labels(dataset)
        study = filter_patients(study_of(dataset))
        with st.container(horizontal=True):
            link_to("model", "Next: choose a model")
            link_to("analysis", "Or: regressions, trials, examiners and survey tables")
        show_summary(study)
        show_groups(study)
        show_patient(study)
