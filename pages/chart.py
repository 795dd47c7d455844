"""Type a periodontal or caries chart, or correct a stored one."""

from components.chart_page.entry import show_entry
from components.chart_page.subjects import choose_subject
from components.widgets.address import choose_exam
from components.widgets.frame import page

with page("Chart") as controls:
    with controls:
        subject = choose_subject(choose_exam())
    show_entry(subject)
