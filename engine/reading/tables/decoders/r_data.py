"""R's rda, RData and rds files: each data frame, or matrix with column names, is a table.

The tree that `rdata` parses is read directly. Its own conversion drops labels and dates, and stops at
objects that a saved workspace may hold beside the data. Nothing in the file is run.
"""

import datetime
import zoneinfo
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from .sheets import Column, Found, Refusal, column, text, undeclared

_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
# R saves the bytes that it was given, so a session in UTF-8 or ASCII says nothing of its strings.
_CODE_PAGES = ("CP", "ISO", "EUC", "GB", "BIG", "KOI")
_EPOCH = datetime.datetime(1970, 1, 1)


def decode(content: bytes, found: Found) -> None:
    try:
        parsed = parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
    except (NotImplementedError, ValueError) as error:
        if isinstance(error, ValueError) and "RObjectType" not in str(error):
            raise
        raise Refusal(
            f"holds an R object that cannot be read, such as a fitted model ({error}). "
            "Save the data frame by itself with saveRDS."
        ) from None
    native = parsed.extra.encoding or ""
    reader = _Reader(found, native if native.upper().startswith(_CODE_PAGES) else None)
    left_out = list(reader.add_tables("", parsed.object, 0))
    if not found.sheets:
        raise Refusal("is an R file with no data frame in it. Save the exams with saveRDS(as.data.frame(x)).")
    if left_out:
        names = ", ".join(f"'{name[:60]}'" for name in left_out[:6]) + " and more" * (len(left_out) > 6)
        found.notes.append(f"what is no data frame, or no plain column of one, is left out: {names}.")


class _Reader:
    def __init__(self, found: Found, code_page: str | None) -> None:
        self.found, self.code_page = found, code_page

    def add_tables(self, name: str, value: RObject, depth: int) -> Iterator[str]:
        """Adds the tables within a value, and yields the names of the rest."""
        about = self.attributes(value)
        if value.info.type == RObjectType.LIST:
            for key, each in self.pairs(value):
                yield from self.add_tables(key, each, depth + 1)
        elif "data.frame" in self.strings(about, "class") or any(self.matrix_names(about)):
            left_out: list[str] = []
            columns = list(self.columns("", value, left_out))
            row_names = about.get("row.names", about["dimnames"].value[0] if "dimnames" in about else None)
            if row_names is not None and row_names.info.type == RObjectType.STR:
                labels = self.cells(row_names)
                if labels != [str(row + 1) for row in range(len(labels))]:
                    columns.insert(0, column(labels, "row id"))
            if len({len(each["codes"]) for each in columns}) > 1:
                raise ValueError(f"the columns of '{name}' differ in length")
            self.found.add_table(name, columns)
            yield from left_out
        elif (
            value.info.type == RObjectType.VEC and "class" not in about and depth < self.found.limits.nesting
        ):
            names = self.strings(about, "names")
            for index, each in enumerate(value.value):
                key = names[index] if names and names[index] else f"{name} {index + 1}".strip()
                yield from self.add_tables(key, each, depth + 1)
        elif name != ".Random.seed":
            yield name

    def columns(self, name: str, value: RObject, left_out: list[str]) -> Iterator[Column]:
        about = self.attributes(value)
        if "data.frame" in self.strings(about, "class"):
            for key, each in zip(self.strings(about, "names"), value.value, strict=True):
                self.found.check(len(each.value), len(value.value))
                yield from self.columns(f"{name} {key}".strip(), each, left_out)
        elif value.info.type not in _ATOMIC or ("dim" in about and len(about["dim"].value) > 2):
            left_out.append(name)
        elif "dim" in about and len(about["dim"].value) == 2:
            rows, width = about["dim"].value.tolist()
            self.found.check(rows, width)
            cells, names = self.cells(value), self.matrix_names(about)
            for index in range(width):
                key = names[index] if names else str(index + 1) if width > 1 else ""
                yield column(cells[index * rows : (index + 1) * rows], f"{name} {key}".strip())
        else:
            # The package haven keeps the labels of SPSS and Stata so.
            label, labels = next(iter(self.strings(about, "label")), ""), {}
            if "labels" in about and about["labels"].info.type in _ATOMIC:
                meanings = self.strings(self.attributes(about["labels"]), "names")
                labels = dict(zip(self.cells(about["labels"]), meanings, strict=False))
            yield column(
                self.cells(value), name, label, {code: labels[code] for code in labels if text(code)}
            )

    def cells(self, vector: RObject) -> list[Any]:
        if vector.info.type == RObjectType.STR:
            return [self.string(each) for each in vector.value]
        about = self.attributes(vector)
        kinds, cells = self.strings(about, "class"), vector.value.tolist()
        if "integer64" in kinds:
            whole = np.asarray(vector.value).view(np.int64)
            return list(np.ma.masked_equal(whole, np.iinfo(np.int64).min).tolist())
        if "factor" in kinds:
            meanings: dict[Any, Any] = dict(enumerate(self.strings(about, "levels"), 1))
        elif "Date" in kinds or "POSIXct" in kinds:
            zone = None if "Date" in kinds else next(iter(self.strings(about, "tzone")), "")
            meanings = {cell: _moment(cell, zone) for cell in set(cells) if text(cell)}
        else:
            return list(cells)
        return [meanings.get(cell) for cell in cells]

    def matrix_names(self, about: dict[str, RObject]) -> list[str]:
        names = about["dimnames"].value if "dimnames" in about else []
        return self.cells(names[1]) if len(names) == 2 and names[1].info.type == RObjectType.STR else []

    def strings(self, about: dict[str, RObject], key: str) -> list[str]:
        return self.cells(about[key]) if key in about and about[key].info.type == RObjectType.STR else []

    def string(self, letters: RObject) -> str:
        flags, content = letters.info.gp, letters.value or b""
        if flags & CharFlags.UTF8.value or content.isascii():
            return content.decode(errors="replace")
        page = "cp1252" if flags & CharFlags.LATIN1.value else self.code_page
        return content.decode(page, "replace") if page else undeclared(content)

    def attributes(self, value: RObject) -> dict[str, RObject]:
        return dict(self.pairs(value.attributes))

    def pairs(self, pair: RObject | None) -> Iterator[tuple[str, RObject]]:
        while pair is not None and pair.info.type == RObjectType.LIST:
            symbol = pair.tag and (pair.tag.referenced_object or pair.tag)
            value, pair = pair.value
            yield self.string(symbol.value) if symbol else "", value.referenced_object or value


def _moment(count: float, zone: str | None) -> datetime.datetime | float:
    """Days since 1970 or, with a time zone, seconds. As in R, an unnamed zone is this computer's."""
    with suppress(OverflowError, ValueError, OSError):
        if zone is None:
            return _EPOCH + datetime.timedelta(days=count // 1)
        try:
            local = zoneinfo.ZoneInfo(zone)
        except (KeyError, ValueError):
            local = None
        return datetime.datetime.fromtimestamp(round(count), local).replace(tzinfo=None)
    return count
