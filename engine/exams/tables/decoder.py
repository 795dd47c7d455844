"""A script: a workbook or statistical file on stdin, its columns as JSON on stdout.

Arguments: the format, then the most rows, columns and cells. It imports nothing of the engine,
so that it starts quickly.
"""

import datetime
import io
import json
import sys
from collections.abc import Iterable
from typing import Any


class TooLarge(Exception):
    """Carries the rows and columns of a table past the limits."""


def _check(rows: int, columns: int) -> None:
    most_rows, most_columns, most_cells = map(int, sys.argv[2:])
    if rows > most_rows or columns > most_columns or rows * columns > most_cells:
        raise TooLarge(rows, columns)


def _text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _column(cells: Iterable[object], name: str = "", label: str = "", labels: Any = None) -> dict[str, Any]:
    values: dict[object, int] = {}
    codes = [values.setdefault(cell if cell == cell else None, len(values)) for cell in cells]
    texts: dict[str, int] = {}
    moved = [texts.setdefault(_text(value), len(texts)) for value in values]
    return {
        "name": name,
        "label": label,
        "value_labels": {_text(code): str(text).strip() for code, text in (labels or {}).items()},
        "texts": list(texts),
        "codes": [moved[code] for code in codes],
    }


def _workbook(content: io.BytesIO) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(content)
    sheets = []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            _check(sheet.height, sheet.width)
            columns = [_column(cells) for cells in zip(*sheet.to_python(), strict=True)]
            sheets.append({"name": about.name, "first_row": (sheet.start or (0,))[0] + 1, "columns": columns})
    return sheets


def _statistical(content: io.BytesIO, kind: str) -> list[dict[str, Any]]:
    import pyreadstat

    def read(**options: Any) -> Any:
        content.seek(0)
        return getattr(pyreadstat, f"read_{kind}")(content, output_format="dict", **options)

    try:
        _, about = read(metadataonly=True)
        _check(about.number_rows or 0, about.number_columns)
        data, about = read()
    except (UnicodeError, pyreadstat.ReadstatError):
        data, about = read(encoding="LATIN1")  # older files do not say how their text is encoded
    _check(about.number_rows or 0, about.number_columns)
    columns = [
        _column(
            cells, name, about.column_names_to_labels.get(name) or "", about.variable_value_labels.get(name)
        )
        for name, cells in data.items()
    ]
    return [{"name": "", "first_row": 1, "columns": columns}]


def main() -> None:
    content, kind = io.BytesIO(sys.stdin.buffer.read()), sys.argv[1]
    result: dict[str, Any]
    try:
        result = {"sheets": _workbook(content) if kind == "workbook" else _statistical(content, kind)}
    except TooLarge as error:
        result = {"shape": error.args}
    except Exception as error:
        result = {"error": str(error)[:200]}
    sys.stdout.write(json.dumps(result))


if __name__ == "__main__":
    main()
