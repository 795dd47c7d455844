"""A table of text. Each column holds its distinct texts once, so a rule runs per text and not per cell."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...arrays import Array, Bools, Ints
from ..vocabulary.words import is_blank

_INVISIBLE = "\x00\u200b\ufeff\x1a"
_NEEDS_CLEANING = re.compile(rf"[\s'={_INVISIBLE}\u0300-\u036f]|e-79", re.IGNORECASE)
# Wrappers that keep a spreadsheet from interpreting text, and Python's way of printing bytes.
_WRAPPED = re.compile(r"""="(.*)"|b'(.*)'|'([=+\-@\t\r].*)""", re.DOTALL)
_SAS_ZERO = re.compile(r"5\.\d+e-79", re.IGNORECASE)


def clean(text: str) -> str:
    text = unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()
    if wrapped := _WRAPPED.fullmatch(text):
        return wrapped[wrapped.lastindex or 0].strip()
    return "0" if _SAS_ZERO.fullmatch(text) else text


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    texts: list[str]
    codes: Ints  # each row's place in `texts`
    label: str = ""  # a statistical file's description of the variable
    value_labels: dict[str, str] = field(default_factory=dict)
    lines: Ints | None = None  # each cell's row in the file, where that is not the table's
    sources: "Column | None" = None  # each cell's column in the file, where several were stacked

    @classmethod
    def of(cls, name: str, texts: list[str], codes: Ints) -> Self:
        column = cls(name, texts, codes.astype(np.min_scalar_type(len(texts))))
        return column.rewrite(clean) if _NEEDS_CLEANING.search("".join(texts)) else column

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    @cached_property
    def values(self) -> list[str]:
        """The distinct texts that say something."""
        return [text for text in self.texts if not is_blank(text)]

    @property
    def filled(self) -> Bools:
        if len(self.values) == len(self.texts):
            return np.ones(len(self.codes), bool)
        return ~self.decode(is_blank, bool)

    def decode(self, meaning: Callable[[str], Any], dtype: type = float) -> Array:
        return np.array(list(map(meaning, self.texts)), dtype=dtype).take(self.codes)

    def rewrite(self, change: Callable[[str], str]) -> Self:
        places: dict[str, int] = {}
        moved = [places.setdefault(change(text), len(places)) for text in self.texts]
        return replace(self, texts=list(places), codes=np.array(moved, self.codes.dtype).take(self.codes))

    def labelled(self, understood: Callable[[str], object] = bool) -> Self:
        """With value labels in place of codes, if every value has a label that is understood."""
        labels = self.value_labels
        if labels and all(text in labels and understood(labels[text]) for text in self.values):
            return replace(self.rewrite(lambda text: labels.get(text, text)), value_labels={})
        return self

    def take(self, rows: Ints | slice) -> Self:
        codes = self.codes[rows].astype(np.intp)  # which both `bincount` and `take` would otherwise do
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = [text for text, kept in zip(self.texts, used.tolist(), strict=True) if kept]
        codes = (used.cumsum() - 1).astype(self.codes.dtype).take(codes)
        lines, sources = None if self.lines is None else self.lines[rows], self.sources
        return replace(self, texts=texts, codes=codes, lines=lines, sources=sources and sources.take(rows))

    def compacted(self) -> Self:
        """With each text once, and none that no row has."""
        return self.rewrite(str).take(slice(None))

    def overlaid(self, other: "Column", rows: Bools) -> Self:
        """With another column's cells in these rows."""
        codes = np.where(rows, other.codes.astype(int) + len(self.texts), self.codes)
        return replace(self, texts=self.texts + other.texts, codes=codes).compacted()

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.texts.index(text)))


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # the file, and the sheet if there are several
    columns: list[Column]
    lines: Ints  # each row's number in the file
    named: bool = True  # false while the header is still among the rows
    preamble: tuple[list[str], ...] = ()  # the rows of a text file that stand above its full ones
    titles: tuple[Column, ...] = ()  # what the table's name and title rows say of each row

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Ints | slice) -> Self:
        columns, titles = ([column.take(rows) for column in each] for each in (self.columns, self.titles))
        return replace(self, columns=columns, lines=self.lines[rows], titles=tuple(titles))

    def rows(self, rows: Ints | slice) -> list[list[str]]:
        cells = ([column.texts[code] for code in column.codes[rows].tolist()] for column in self.columns)
        return [list(row) for row in zip(*cells, strict=True)]

    def title(self, name: str) -> Column | None:
        return next((each for each in self.titles if each.name == name), None)

    @cached_property
    def filled_cells(self) -> Ints:
        """For each row, how many of its cells have any text."""
        cells = np.zeros(len(self), dtype=np.int16)
        for column in self.columns:
            cells += column.codes != column.texts.index("") if "" in column.texts else 1
        return cells

    def keep(self, wanted: Bools) -> Self:
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def where(self, column: Column, row: int) -> str:
        lines = self.lines if column.lines is None else column.lines
        name = column.sources[row] if column.sources else column.name
        return f"{self.name}, row {lines[row]}, column '{name}'"

    def locate(self, column: Column, text: str) -> str:
        """Where a column first has this text."""
        return self.where(column, column.first_row(text))

    def cite(self, column: Column, text: str) -> str:
        """The first cell of a column with this text, as the start of a message."""
        return f"{self.locate(column, text)}: '{text[:60]}'"


def constant(name: str, text: str, rows: int) -> Column:
    return Column(name, [text], np.zeros(rows, np.uint8))


def with_names(columns: Sequence[Column], names: Sequence[str]) -> list[Column]:
    """No name is left empty, or used twice."""
    seen: Counter[str] = Counter()
    named = []
    for index, (name, column) in enumerate(zip(names, columns, strict=True)):
        name = " ".join(name.split()) or f"(column {index + 1})"
        seen[name] += 1
        named.append(replace(column, name=name if seen[name] == 1 else f"{name} (again {seen[name]})"))
    return named


def joined(columns: Sequence[Column]) -> Column:
    """One column whose cells are those of several, side by side."""
    first, *others = columns
    for other in others:
        size = len(other.texts)
        pairs, codes = np.unique(first.codes.astype(int) * size + other.codes, return_inverse=True)
        parts = [(first.texts[pair // size], other.texts[pair % size]) for pair in pairs]
        texts = [" ".join(text for text in part if not is_blank(text)) for part in parts]
        first = Column(f"{first.name}' with '{other.name}", texts, codes).rewrite(str)
    return first


def last_filled(column: Column) -> Ints:
    """For each row, the nearest row at or above it that has a value."""
    return np.maximum.accumulate(np.where(column.filled, np.arange(len(column.codes)), 0))


def heads_blocks(column: Column) -> bool:
    """Whether a value is hardly ever repeated on the next row, as it would be if it were always written."""
    repeats = (column.codes[1:] == column.codes[:-1]) & column.filled[1:]
    return bool(column.filled[0] and repeats.sum() <= 0.05 * column.filled.sum())


def varying(column: Column, groups: Ints) -> Ints:
    """The groups of rows within which the column has more than one value."""
    filled = column.filled
    codes, groups = column.codes[filled], groups[filled]
    one = np.zeros(int(groups.max(initial=0)) + 1, codes.dtype)
    one[groups] = codes
    return np.unique(groups[one[groups] != codes])


def varies(column: Column, groups: Ints) -> bool:
    return len(varying(column, groups)) > 0
