"""Workbooks: xlsx, xlsb, xls and ods.

Calamine is fast, but holds every cell between a sheet's first and last, so one stray cell in a far corner
takes all memory. Such an xlsx file is read by openpyxl, which holds only the cells that are there.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from .sheets import Found, Refusal, text

Rows = list[Sequence[object]]

# A few cells beyond so many empty rows or columns are no part of the table.
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1_000, 100, 10
_CHEAP_CELLS = 2_000_000
_WIDE_ADDRESS = re.compile(rb' r="([A-Z]{2,3})\d')
_ROW_ADDRESS = re.compile(rb' r="[A-Z]*(\d+)"')


def decode(content: bytes, found: Found) -> None:
    for name, rows, top, left in _sparse_sheets(content) if _is_sparse(content) else _sheets(content, found):
        height, width = _table_size(rows)
        beyond = (
            (row, place, cell)
            for row, cells in enumerate(rows)
            if len(cells) > (start := width if row < height else 0)
            for place, cell in enumerate(cells[start:], start)
            if cell != "" and cell is not None
        )
        strays = list(islice(beyond, _MOST_STRAYS + 1))
        if len(strays) <= _MOST_STRAYS:
            rows = [cells[:width] if len(cells) > width else cells for cells in rows[:height]]
            found.notes += [
                f"cell {_letters(left + place)}{top + row + 1} of sheet '{name}' ('{text(cell)[:60]}') "
                "is left out: it lies far from the table."
                for row, place, cell in strays
            ]
        found.add_grid(name, rows, top + 1)


def _sheets(content: bytes, found: Found) -> Iterator[tuple[str, Rows, int, int]]:
    """Each sheet's name, its rows, and how many rows and columns lie before them."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        if _has_far_ods_cell(content):
            raise Refusal(
                "has a cell far from the rest of its sheet, which makes the sheet too large to open. "
                "Delete that cell (Ctrl+End goes there), or save the file as xlsx."
            ) from None
        raise
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            if sheet.height * sheet.width > found.limits.cells:
                found.check(sheet.height, sheet.width)
            top, left = sheet.start or (0, 0)
            rows: Rows = [row if row.count("") < len(row) else () for row in sheet.to_python()]
            yield about.name, rows, top, left


def _sparse_sheets(content: bytes) -> Iterator[tuple[str, Rows, int, int]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        rows = [row if row.count(None) < len(row) else () for row in sheet.iter_rows(values_only=True)]
        top = next((index for index, row in enumerate(rows) if row), 0)
        yield sheet.title, rows[top:], top, 0


def _is_sparse(content: bytes) -> bool:
    """Whether a sheet of an xlsx file spans many cells, and more than its XML has bytes."""
    if not content.startswith(b"PK"):
        return False
    archive = zipfile.ZipFile(io.BytesIO(content))
    for member in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
            height, letters, block = 0, {b"Z"}, b""
            with archive.open(member) as part:
                while more := part.read(1 << 22):
                    block = block[-20:] + more
                    letters.update(_WIDE_ADDRESS.findall(block))
                    last = _ROW_ADDRESS.match(block, max(block.rfind(b' r="'), 0))
                    height = int(last[1]) if last else height
            width = max(
                sum((letter - 64) * 26**power for power, letter in enumerate(each[::-1])) for each in letters
            )
            if height * width > max(_CHEAP_CELLS, 4 * member.file_size):
                return True
    return False


def _has_far_ods_cell(content: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive is None or "content.xml" not in archive.namelist():
        return False
    sheets = archive.read("content.xml").split(b"</table:table>")
    gap = re.compile(rb'number-(?:rows|columns)-repeated="\d{4}')
    return any(gap.search(sheet, 0, max(sheet.rfind(b"office:value-type"), 0)) for sheet in sheets)


def _table_size(rows: Rows) -> tuple[int, int]:
    """The rows and columns before the first wide gap."""
    height = _before_gap([index for index, row in enumerate(rows) if row], _FAR_ROWS)
    width = max(map(len, rows), default=0)
    if width > _FAR_COLUMNS:
        used = {at for row in rows[:height] for at, cell in enumerate(row) if cell != "" and cell is not None}
        width = _before_gap(sorted(used), _FAR_COLUMNS)
    return height, width


def _before_gap(places: list[int], gap: int) -> int:
    return next((a for a, b in pairwise(places) if b - a > gap), places[-1] if places else -1) + 1


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(65 + place % 26)
