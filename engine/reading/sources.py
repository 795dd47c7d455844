"""Files and archives, opened within the limits. The content decides the format, not the name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, Protocol

from ..errors import InputError
from .common import limits
from .common.mapping import Record
from .reshaping.blocks import sheet_tables
from .tables.containers import container_format, container_tables
from .tables.table import Table
from .tables.text import as_text, text_table


class Upload(Protocol):
    """A file held in memory, such as Streamlit's `UploadedFile`."""

    name: str

    def getvalue(self) -> bytes: ...


Source = str | Path | Upload

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLE_NAME = re.compile(r"\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|xpt|sas7bdat|z?sav|dta|gz|xz|bz2|zip)$", re.I)
# Beside other tables, these are mostly a copy of them or their description.
_RESERVE_NAME = re.compile(r"\.(rda|rdata|rds|json|jsonl|ndjson|html?)$", re.IGNORECASE)
_DEEPEST_NESTING = 3


def source_name(source: Source) -> str:
    return Path(source if isinstance(source, str | Path) else source.name).name


def read_tables(sources: Sequence[Source], record: Record) -> list[Table]:
    """Every table with at least one row, each under a name of its own."""
    unpacker = _Unpacker(record)
    tables: list[Table] = []
    cells = 0
    for source in sources:
        before = len(tables)
        for name, content in unpacker.files(source_name(source), _content(source)):
            for grid in _grids(name, content, record):
                cells += len(grid) * len(grid.columns)
                limits.check_limit(name, cells, limits.CELLS, "cells")
                for table in sheet_tables(grid, record):
                    limits.check_limit(name, len(tables) + 1, limits.TABLES, "tables")
                    if len(table):
                        tables.append(table)
                    elif table.columns:
                        record.note(f"{table.name} has no rows below its header.")
        if len(tables) == before:
            raise InputError(
                f"{source_name(source)} has no rows of data. It needs a header row and the exams below it."
            )
    return tables


def _grids(name: str, content: bytes, record: Record) -> list[Table]:
    kind = container_format(content)
    if kind is None:
        content = as_text(name, content, record)
        kind = container_format(content, text=True)
    return container_tables(name, content, kind, record) if kind else [text_table(name, content, record)]


def _content(source: Source) -> bytes:
    name = source_name(source)
    if isinstance(source, str | Path):
        try:
            limits.check_limit(name, Path(source).stat().st_size, limits.FILE_BYTES, "bytes")
            with Path(source).open("rb") as file:
                content = file.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"'{source}' cannot be opened: {error.strerror}.") from None
    else:
        content = source.getvalue()
    limits.check_limit(name, len(content), limits.FILE_BYTES, "bytes")
    return content


class _Unpacker:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.unpacked = 0

    def files(self, name: str, content: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        limits.check_limit(name, depth, _DEEPEST_NESTING, "archives inside each other")
        opener = next((opener for magic, opener in _COMPRESSED.items() if content.startswith(magic)), None)
        try:
            if opener:
                yield from self.files(name, self._inflate(name, opener(io.BytesIO(content))), depth + 1)
            elif content.startswith(b"PK\x03\x04"):
                yield from self._members(name, content, depth)
            elif not content or content.isspace():
                raise InputError(f"{name} is empty. Choose the file that holds the exams.")
            else:
                self._spend(name, len(content))
                yield name, content
        except _DAMAGE as error:
            raise InputError(
                f"{name} is damaged or has a password ({error}). Save or download it again."
            ) from None

    def _members(self, name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(member.file_size for member in archive.infolist())
        self._check(name, size)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            self._spend(name, size)
            yield name, content
            return
        limits.check_limit(name, len(archive.infolist()), limits.TABLES, "files")
        paths = {each: PurePosixPath(each.filename) for each in archive.infolist() if not each.is_dir()}
        members = [(each, path) for each, path in paths.items() if not path.name.startswith((".", "~$"))]
        names = {path.name for _, path in members if not path.stem.lower().startswith(("readme", "licen"))}
        wanted = set(filter(_TABLE_NAME.search, names)) or set(filter(_RESERVE_NAME.search, names))
        for member, path in members:
            if path.name in wanted:
                yield from self.files(f"{name}/{path}", self._inflate(name, archive.open(member)), depth + 1)
            elif path.name in names and _RESERVE_NAME.search(path.name):
                self.record.note(f"{name}/{path} is left out. To read it, give it as a file of its own.")
            else:
                self.record.note(f"{name}/{path} is left out: it is not a table.")

    def _inflate(self, name: str, stream: Any) -> bytes:
        content = io.BytesIO()
        with stream:
            while block := stream.read(1 << 20):
                content.write(block)
                self._check(name, content.tell())
        return content.getvalue()

    def _check(self, name: str, size: int) -> None:
        limits.check_limit(name, self.unpacked + size, limits.UNPACKED_BYTES, "bytes when unpacked")

    def _spend(self, name: str, size: int) -> None:
        self._check(name, size)
        self.unpacked += size
