"""The files of SAS, SPSS and Stata, with their labels."""

import io
from functools import partial
from typing import Any

import pyreadstat

from .sheets import Found, column, undeclared


def decode(content: bytes, found: Found) -> None:
    # SAS's transport files and Stata's do not say how they are encoded. Latin-1 hands their bytes through.
    encoding = "LATIN1" if found.kind in ("xport", "dta") else None
    read = partial(getattr(pyreadstat, f"read_{found.kind}"), output_format="dict", encoding=encoding)

    def spelled(value: Any) -> Any:
        raw = encoding and isinstance(value, str) and not value.isascii()
        return undeclared(value.encode("latin-1")) if raw else value

    _, about = read(io.BytesIO(content), metadataonly=True)
    found.check(about.number_rows or 0, about.number_columns)
    data, about = read(io.BytesIO(content))
    found.check(about.number_rows or 0, about.number_columns)
    columns = []
    for name, cells in data.items():
        label = spelled(about.column_names_to_labels.get(name) or "")
        labels = {code: spelled(text) for code, text in about.variable_value_labels.get(name, {}).items()}
        columns.append(column(map(spelled, cells), spelled(name), label, labels))
    found.add_table("", columns)
