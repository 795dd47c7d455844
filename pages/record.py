"""One patient of the register: their charts, change, risk and recall, and the history of their record."""

from components.record_page.history import offer_erasure, show_history
from components.record_page.showing import addressed_record, show_record
from components.widgets.frame import page

with page(None) as controls:
    record = addressed_record(controls)
    with show_record(record, controls):
        show_history(record)
        offer_erasure(record)
