"""What a fit says about the whole cohort."""

from components.population_page.cohort import show_cohort_map, show_criteria, show_sets
from components.population_page.estimates import show_effects, show_other_estimates
from components.widgets.checks import offer_checks
from components.widgets.fits import choose_fit
from components.widgets.frame import page
from components.widgets.page_sheet import show_family_figures

with page("Population"):
    fit = choose_fit()
    show_effects(fit)
    show_sets(fit)
    show_family_figures(fit.run.request.model, "show_population", fit)
    show_cohort_map(fit)
    show_other_estimates(fit)
    show_criteria(fit)
    offer_checks(fit.result)
