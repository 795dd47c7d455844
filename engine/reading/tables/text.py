"""Delimited text in any common encoding and separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import chardet
import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ...errors import InputError
from ..common import limits
from ..common.mapping import Example, Record
from ..vocabulary.headers import key_role
from .table import Column, Table, clean

_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp850": "DOS",
    "mac_roman": "classic Mac",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
    "utf-8": "UTF-8 with damaged letters",
}
# What the detector calls a code page, or the part of one that a web page declares.
_ALIASES = {"mac-roman": "mac_roman", "iso8859-1": "cp1252", "shift_jis_2004": "cp932", "euc_kr": "cp949"}
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Offered cp1250, the detector takes most Spanish files for it, and Muñoz becomes Muńoz.
_DETECTED = {*_UNICODE, *_CODE_PAGES, *_ALIASES} - {"cp1250"}
_SEPARATORS = "\t;,| "
_SAMPLE_BYTES = 400_000
_SAMPLE_ROWS = 60
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]|^[^\n\r]*\x00")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][A-Za-z\x80-\xff]{0,19}")
_SAVE_AGAIN = "Save the exams as CSV or as an Excel workbook."


def as_text(name: str, content: bytes, record: Record) -> bytes:
    """UTF-8, without the marks at its start and end."""
    found = chardet.detect(content, max_bytes=len(content), include_encodings=_DETECTED, compat_names=False)
    encoding, errors = found["encoding"] or "utf-8", "strict"
    if encoding not in _UNICODE:
        encoding, errors = _code_page(name, content, _ALIASES.get(encoding, encoding), record), "replace"
    try:
        return content.decode(encoding, errors).removeprefix("\ufeff").rstrip("\x1a").encode()
    except UnicodeError:
        raise InputError(f"{name} is not a table, or is damaged {encoding} text. {_SAVE_AGAIN}") from None


def text_table(name: str, content: bytes, record: Record) -> Table:
    """The table in what `as_text` returns."""
    if _CONTROL.search(content[:4096]) or re.match(rb"\s*(%PDF|\{)", content[:100]):
        raise InputError(f"{name} is not a table. {_SAVE_AGAIN}")
    lines = max(content.count(b"\n"), content.count(b"\r"))
    separator, width, titles = _dialect(name, content)
    limits.check_shape(name, lines, width)
    # Out of memory, Arrow's parser may abort the process. Asking for the room first raises a MemoryError.
    np.empty(8 * lines * width + 2 * len(content), np.uint8)
    if titles == 1 and (widened := _with_full_header(content, separator, width)):
        content, titles = widened, 0
    above = _rows(content[: _SAMPLE_BYTES if titles else 0].decode(errors="ignore"), separator)
    preamble = tuple([clean(cell) for cell in row] for row in islice(above, titles))
    try:
        columns = _regular_columns(content, separator, width, titles)
    except pa.ArrowInvalid:
        content = _evened(name, content, separator, width, titles, record)
        try:
            columns = _regular_columns(content, separator, width, 0)
        except pa.ArrowInvalid:
            raise InputError(f"{name} is not a table: its lines are too long. {_SAVE_AGAIN}") from None
    table = Table(name, columns, np.arange(len(columns[0].codes)) + titles + 1, False, preamble)
    if b'"' in content:
        _check_quotes(table, separator)
    return table


def _code_page(name: str, content: bytes, detected: str, record: Record) -> str:
    """The mapping's code page, or else the detected one."""
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content[:_SAMPLE_BYTES])))[:2]
    letters = {word: {page: word.decode(page, "replace") for page in _CODE_PAGES} for word in words}
    examples = tuple(Example("", word.decode("ascii", "replace"), letters[word]) for word in words)
    page = record.ask("encoding", f"Which alphabet is {name} written in?", _CODE_PAGES, examples, detected)
    record.note(f"{name} is not Unicode; its letters are read as {_CODE_PAGES[page]} ({page}).")
    return page


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    source = (line.strip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(source, delimiter=separator, skipinitialspace=True)


def _dialect(name: str, content: bytes) -> tuple[str, int, int]:
    """The separator, the table's width, and how many rows of title stand above it."""
    sample = content[:_SAMPLE_BYTES].decode(errors="ignore")
    declared = re.match(r'"?sep=([\t;,|])', sample)
    found: list[tuple[int, int, int, int, str, bool]] = []
    for separator in declared[1] if declared else _SEPARATORS:
        try:
            rows = list(islice(_rows(sample, separator), _SAMPLE_ROWS))
        except csv.Error:
            continue
        rows[:1] = [[]] if declared else rows[:1]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths or (separator == " " and found):
            continue
        usual = max(widths, key=lambda width: (widths[width] * min(width, 4), width))
        # Rows may lack their last, empty cells, so the header can be wider than the usual row.
        titles = next(index for index, row in enumerate(rows) if len(row) >= usual)
        width = max(usual, len(rows[titles]))
        keyed = any(key_role(cell.strip()) for cell in rows[titles][:9])
        found.append((widths.total(), widths[usual], -titles, width, separator, keyed))
    if not found:
        raise InputError(f"{name} is not a table: it has no columns. {_SAVE_AGAIN}")
    most = max(found)[0]
    # Decimal commas can split as many rows as the true separator does, but they never split the header.
    # Nor do the marks between three values in a cell.
    _, _, titles, width, separator, _ = max(
        (entry for entry in found if entry[0] >= 0.7 * most),
        key=lambda entry: (entry[3] > 2, entry[5], entry[4] != ",", entry[1]),
    )
    return separator, width, -titles


def _with_full_header(content: bytes, separator: str, width: int) -> bytes | None:
    """A header one cell short: every row ends in a separator, or starts with R's row name."""
    rows = list(islice(_rows(content[:_SAMPLE_BYTES].decode(errors="ignore"), separator), _SAMPLE_ROWS))
    if len(rows[0]) != width - 1 or width < 4 or any(key_role(cell) for cell in rows[1]):
        return None
    if not any(row[-1] for row in rows[1:] if len(row) == width):
        return re.sub(rb"(?=[\r\n])", separator.encode(), content, count=1)
    numbered = [row[0] for row in rows[1:] if row]
    if all(map(str.isdigit, numbered)) and len(set(numbered)) == len(numbered):
        return b'""' + separator.encode() + content
    return None


def _regular_columns(content: bytes, separator: str, width: int, titles: int) -> list[Column]:
    if titles or (separator == " " and b"  " in content) or separator.encode() + b' "' in content[:9999]:
        content = _without_titles(content, titles, separator)
    names = [str(index) for index in range(width)]
    block = max(1 << 22, 8_000 * width)
    table = arrow_csv.read_csv(
        pa.BufferReader(content),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=block),
        arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))),
    )
    arrays = (column.combine_chunks() for column in table.columns)
    return [Column.of("", array.dictionary.to_pylist(), array.indices.to_numpy()) for array in arrays]


def _without_titles(content: bytes, titles: int, separator: str) -> bytes:
    start = re.match(rb"(?:[^\r\n]*(?:\r\n|\r|\n)){%d}" % titles, content)
    if not titles or separator == " " or start is None or start[0].count(b'"') % 2:
        raise pa.ArrowInvalid("padding or quotes that only the slower parser follows")
    return content[start.end() :]


def _evened(name: str, content: bytes, separator: str, width: int, titles: int, record: Record) -> bytes:
    """The rows below the titles, all of one width. A row that may have slipped is refused."""
    even = io.StringIO()
    writer = csv.writer(even, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_ALL)
    short: list[tuple[int, int]] = []
    line, keeps_empty_ends = titles, False
    try:
        for line, row in enumerate(islice(_rows(content.decode(), separator), titles, None), titles + 1):
            if any(cell.strip() for cell in row[width:]):
                raise InputError(_slipped(name, line, len(row), width))
            if 1 < len(row) < width and any(row[1:]) and not (row[0].startswith("#") or _is_label(row[0])):
                short.append((line, len(row)))
            keeps_empty_ends |= len(row) == width and not row[-1]
            writer.writerow(row[:width] + [""] * (width - len(row)))
    except csv.Error:
        raise InputError(f"{name}, row {line + 1}: a quotation mark is never closed. Remove it.") from None
    if short and (keeps_empty_ends or len(short) < 3 or separator == " "):
        raise InputError(_slipped(name, *short[0], width))
    if short:
        record.note(f"{name}: {len(short):,} rows end early; their last cells are read as empty.")
    return even.getvalue().encode()


def _is_label(cell: str) -> bool:
    """Whether a cell starts a title between blocks of rows, which need not be as wide as they are."""
    return bool(re.search(r"[^\d\s] ?:", cell) or key_role(cell.strip()))


def _slipped(name: str, line: int, cells: int, width: int) -> str:
    return (
        f"{name}, row {line} has {cells} cells, but the header has {width}. "
        "Look for a stray or missing separator or quotation mark, or a file that was cut short."
    )


def _check_quotes(table: Table, separator: str) -> None:
    """A stray quotation mark swallows the rows after it into one cell."""
    for column in table.columns:
        for text in column.texts if "\n" in "".join(column.texts) else ():
            if "\n" in text and text.count(separator) >= len(table.columns) - 1 > 1:
                line = table.lines[column.first_row(text)]
                raise InputError(f"{table.name}, row {line}: a quotation mark is never closed. Remove it.")
