"""One patient's fitted mouth."""

import streamlit as st

from components.families import show_family_figures
from components.patients_page.mouth import show_mouth
from components.patients_page.picking import choose_patient, show_figures, show_ranking
from components.patients_page.scoring import show_new_exam, wants_new_exam
from components.widgets.downloads import offer_patient_report
from components.widgets.fits import choose_fit
from components.widgets.frame import page

with page("Patients"):
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    picker = controls.container(horizontal=True, vertical_alignment="bottom", width="content")
    fit = choose_fit(controls)
    if wants_new_exam(fit, controls):
        show_new_exam(fit, picker)
    else:
        row = choose_patient(fit, picker)
        show_mouth(fit, row)
        show_figures(fit, row)
        offer_patient_report(fit, row)
        show_family_figures(fit.run.request.model, "show_patient", fit, row)
        show_ranking(fit)
