"""Add a practice's export to the register."""

from components.register_page.importing import import_files, import_typed_datasets
from components.widgets.frame import page

with page("Import"):
    import_typed_datasets()
    import_files()
