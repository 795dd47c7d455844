"""One patient's mouth: as it was charted, staged, and fitted by a cohort's run or by the reference."""

from components.families import show_family_figures
from components.patient import Patient
from components.patients_page.mouth import show_patient
from components.patients_page.picking import choose_patient, examined_patients, show_ranking
from components.patients_page.scoring import show_new_exam, wants_new_exam
from components.widgets.address import address
from components.widgets.charts import choose_numbering
from components.widgets.fits import Fit, choose_run, warn_if_unconverged
from components.widgets.frame import page
from components.widgets.reference import with_reference

with page("Patients") as controls:
    picker = controls.container(horizontal=True, vertical_alignment="bottom", width="content")
    run = choose_run(controls, otherwise="Reference: US adults")
    with controls:
        numbering = choose_numbering()
    if run is None:
        cohort = examined_patients()
        patient = Patient(cohort.study, choose_patient(cohort, picker), numbering)
        with with_reference(patient, str(address().dataset)) as shown:
            show_patient(shown)
            show_ranking(cohort)
    elif wants_new_exam(fit := Fit(run, numbering), controls):
        warn_if_unconverged(fit.result)
        show_new_exam(fit, picker)
    else:
        warn_if_unconverged(fit.result)
        cohort = examined_patients(fit)
        row = choose_patient(cohort, picker)
        show_patient(Patient(cohort.study, row, numbering, fit.result, run))
        show_family_figures(run.request.model, "show_patient", fit, row)
        show_ranking(cohort)
