"""The files of SAS, SPSS and Stata, with their labels."""

import io
from typing import Any

import pyreadstat

from .sheets import Found, column


def decode(content: bytes, found: Found) -> None:
    def read(**options: Any) -> Any:
        return getattr(pyreadstat, f"read_{found.kind}")(io.BytesIO(content), output_format="dict", **options)

    try:
        _, about = read(metadataonly=True)
        found.check(about.number_rows or 0, about.number_columns)
        data, about = read()
    except (UnicodeError, pyreadstat.ReadstatError):
        data, about = read(encoding="LATIN1")  # older files do not say how their text is encoded
    found.check(about.number_rows or 0, about.number_columns)
    labels, value_labels = about.column_names_to_labels, about.variable_value_labels
    found.add_table(
        "",
        [column(cells, name, labels.get(name) or "", value_labels.get(name)) for name, cells in data.items()],
    )
