"""Back the register up, restore it, export it, or hand it to the research pages."""

from components.register_page.keeping import offer_backup, offer_export, offer_restore
from components.widgets.frame import errors_in_words, page

with page("Backup and export"):
    for offer in (offer_backup, offer_restore, offer_export):
        with errors_in_words():  # a damaged register can still be restored
            offer()
