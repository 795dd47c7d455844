"""One patient's fitted mouth."""

import streamlit as st

from components.families import show_family_figures
from components.patients_page.mouth import show_mouth
from components.patients_page.picking import choose_patient, show_figures, show_ranking
from components.widgets.fits import choose_fit
from components.widgets.frame import page

with page("Patients"):
    controls = st.container(horizontal=True)
    picker = controls.container(horizontal=True, vertical_alignment="bottom", width="content")
    fit = choose_fit(controls)
    row = choose_patient(fit, picker)
    show_mouth(fit, row)
    show_figures(fit, row)
    show_family_figures(fit.run.request.model, "show_patient", fit, row)
    show_ranking(fit)
