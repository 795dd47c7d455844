"""Regressions, maps of an effect, trials, examiners, and a survey's tables."""

from components.analysis_page.agreement import show_agreement
from components.analysis_page.asking import ask_and_regress, choose_view
from components.analysis_page.exporting import show_export
from components.analysis_page.maps import show_maps
from components.analysis_page.regression import show_regression
from components.analysis_page.survey_table import show_survey_table
from components.analysis_page.trial import show_trial
from components.analysis_page.trial_form import ask_and_analyse
from components.widgets.frame import page
from components.widgets.labels import offer_labels
from components.widgets.stored import needed_dataset

with page("Analysis") as controls:
    dataset = needed_dataset()
    view, study = choose_view(dataset, controls)
    if view == "table":
        show_survey_table(study)
    elif view == "examiners":
        show_agreement(dataset, study)
    elif view == "export":
        show_export(study)
    elif view == "trial":
        if analysed := ask_and_analyse(dataset, study):
            show_trial(dataset, *analysed)
    elif found := ask_and_regress(dataset, study, mapped=view == "map"):
        (show_maps if found.maps else show_regression)(found)
        offer_labels(dataset, [name for name in found.sample.columns if name in study.covariates])
