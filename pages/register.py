"""The practice's patients: find one, and see who is getting worse or is overdue."""

from components.register_page.listing import show_list
from components.widgets.frame import page

with page("Patient list") as controls:
    show_list(controls)
