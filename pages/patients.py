"""One patient's mouth: as it was charted, staged, and fitted by a cohort's run or by the reference."""

from dataclasses import replace

from components.patients_page.mouth import show_patient
from components.patients_page.picking import choose_patient, examined_patients, show_ranking
from components.patients_page.scoring import show_new_exam, wants_new_exam
from components.patients_page.visits import choose_probing_errors
from components.views.patient import Patient
from components.widgets.address import address, choose_exam
from components.widgets.charts import choose_numbering
from components.widgets.completing import completed
from components.widgets.fits import PageFit, choose_run, tell_if_outdated, warn_if_unconverged
from components.widgets.frame import page
from components.widgets.page_sheet import show_family_figures
from components.widgets.visits import offer_other_visits
from engine.store import Store, measured_errors

with page("Patients") as controls:
    picker = controls.container(horizontal=True, vertical_alignment="bottom", width="content")
    run = choose_run(controls, otherwise="Reference: US population")
    with controls:
        numbering = choose_numbering()
    fit = PageFit(run, numbering) if run else None
    if fit:
        warn_if_unconverged(fit.result)
        tell_if_outdated(fit.run)
    if fit and wants_new_exam(fit, controls):
        show_new_exam(fit, picker)
    else:
        cohort = examined_patients(fit)
        row = choose_patient(cohort, picker)
        patient = Patient.of(cohort.study, row, numbering, fit.result if fit else None, run, address().visit)
        if run is None and len(patient.exams) > 1:
            with controls:
                patient = replace(patient, prefers=choose_exam())
        if patient.visits and patient.exam == "periodontal":
            measured = measured_errors(Store().home)
            with controls:
                patient = replace(patient, probing=choose_probing_errors(measured), measured=measured)
        if run:
            with controls:
                offer_other_visits(run)
        with completed(patient, str(address().dataset)) as shown:
            show_patient(shown, str(address().dataset))
            if fit:
                show_family_figures(fit.family.name, "show_patient", fit, row)
            show_ranking(cohort)
