"""Watch a fit, and manage the stored ones."""

from components.runs_page.finished import show_finished
from components.runs_page.listing import current_run, describe_runs, list_runs, show_heading
from components.runs_page.progress import show_progress
from components.views.fit import state_of
from components.widgets.frame import errors_in_words, page
from components.widgets.waiting import open_awaited_result

with page("Runs"):
    open_awaited_result()
    run, about = current_run(), describe_runs()
    with errors_in_words():
        show_heading(run, about.get(run, ""))
        show_progress(run)
        if state_of(run) == "finished":
            show_finished(run)
    list_runs(run, about)
