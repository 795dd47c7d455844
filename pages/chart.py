"""Type a periodontal chart, or correct a stored one."""

from components.chart_page.entry import show_entry
from components.widgets.frame import page

with page("Chart"):
    show_entry()
