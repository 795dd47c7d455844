"""One patient's fitted mouth."""

from components.families import show_family_figures
from components.patients_page.mouth import show_mouth
from components.patients_page.picking import choose_patient, show_figures, show_ranking
from components.widgets.fits import choose_fit
from components.widgets.frame import page

with page("Patients"):
    fit = choose_fit()
    row = choose_patient(fit)
    show_mouth(fit, row)
    show_figures(fit, row)
    show_family_figures(fit.run.request.model, "show_patient", fit, row)
    show_ranking(fit)
