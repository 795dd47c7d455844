"""What every decoder hands back: columns of text, each with its distinct values once."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest
from typing import Any, NamedTuple

import chardet

Column = dict[str, Any]


class Limits(NamedTuple):
    rows: int
    columns: int
    cells: int
    nesting: int


class TooLarge(Exception):
    """Carries the rows and columns of a table past the limits."""


class Refusal(Exception):
    """Why a file is not read, and the remedy, in words that follow the file's name."""


@dataclass
class Found:
    kind: str
    limits: Limits
    sheets: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def check(self, rows: int, columns: int) -> None:
        if rows > self.limits.rows or columns > self.limits.columns or rows * columns > self.limits.cells:
            raise TooLarge(rows, columns)

    def add_grid(self, name: str, rows: Sequence[Sequence[object]], first_row: int = 1) -> None:
        """A table whose header is among its rows, which may differ in length."""
        self.check(len(rows), max(map(len, rows), default=0))
        columns = [column(cells) for cells in zip_longest(*rows)]
        self.sheets.append({"name": text(name), "first_row": first_row, "named": False, "columns": columns})

    def add_table(self, name: str, columns: list[Column]) -> None:
        """A table whose columns have names."""
        self.sheets.append({"name": text(name), "first_row": 1, "named": True, "columns": columns})


def text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).encode(errors="replace").decode()  # JSON can spell half of a character


@cache
def undeclared(content: bytes) -> str:
    """A name or a cell of a file that does not say how it is encoded. One cell tells no code pages apart."""
    found = chardet.detect(content, include_encodings=("utf-8", "cp1252"))
    return content.decode(found["encoding"] or "utf-8", "replace")


def column(cells: Iterable[object], name: str = "", label: str = "", labels: Any = None) -> Column:
    values: dict[object, int] = {}
    codes = [values.setdefault(cell if cell == cell else None, len(values)) for cell in cells]
    return {
        "name": text(name),
        "label": text(label),
        "value_labels": {text(code): text(meaning).strip() for code, meaning in (labels or {}).items()},
        "texts": list(map(text, values)),
        "codes": codes,
    }
