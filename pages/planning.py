"""Find by simulation how many patients a study needs."""

from components.planning_page.answer import choose_study, show_study
from components.planning_page.asking import ask_for_study
from components.widgets.frame import page

with page("Planning"):
    ask_for_study()
    if study := choose_study():
        show_study(study)
