"""What a set of columns holds, whatever its name: which values, and where they change."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ..tables.table import Column, Table, varying
from ..vocabulary.places import listed_sites
from ..vocabulary.states import is_unmeasured, mentions_implant, surface_state, tooth_state
from ..vocabulary.words import YES_NO, is_blank, number, plain
from .families import Candidate

# The pattern of a set's values is judged on this many cells at most. Its distinct values are all seen.
_MOST_CELLS = 100_000
_THREE_VALUES = re.compile(r"\d{3}|-?\d\d?([ ,/-]+\d\d?){2}")
_MARKS = {"x", "*", "-", "–"}


def combined(*keys: Ints) -> Ints:
    """One number for each combination of several."""
    groups = np.zeros(len(keys[0]), int)
    for key in keys:
        groups = groups * (int(key.max(initial=0)) + 1) + key
        if groups.max(initial=0) > 4 * len(groups):
            groups = np.unique(groups, return_inverse=True)[1]
    return groups


def distinct(groups: Ints) -> int:
    return int(np.count_nonzero(np.bincount(groups)))


@dataclass(frozen=True, eq=False)
class Rows:
    """A table, and for each of its rows a number for its patient and for each of its other keys."""

    table: Table
    patient: Ints
    keys: dict[str, Ints]  # by role

    def key(self, role: str) -> Ints:
        return self.keys.get(role, np.zeros(len(self.table), int))

    @cached_property
    def exam(self) -> Ints:
        """A patient at one visit and reading. A "visit" that changes every few rows is a time stamp."""
        exams = combined(self.patient, self.key("visit"))
        exams = exams if distinct(exams) <= max(24, len(exams) / 4) else self.patient
        return combined(exams, self.keys["reading"]) if "reading" in self.keys else exams


class Contents:
    """The cells of the columns that share a name, but for their tooth and site."""

    def __init__(self, members: Sequence[Candidate], rows: Rows) -> None:
        self.members, self.rows = members, rows
        self.columns = [each.column for each in members]
        self.sited = "site" in rows.keys or any(each.role.site for each in members)
        self._head = slice(max(1, _MOST_CELLS // len(members)))

    @cached_property
    def counts(self) -> Counter[str]:
        """The cells with each text, other than those that say "not measured"."""
        counts: Counter[str] = Counter()
        for column in self.columns:
            for text, count in zip(column.texts, np.bincount(column.codes).tolist(), strict=False):
                if count and not is_unmeasured(column.value_labels.get(text, "")):
                    counts[text] += count
        many = len(counts) > 4  # among few other values, "x" or "missing" is the finding itself
        gaps = {text for text in counts if is_blank(text) or (many and is_unmeasured(text))}
        return Counter({text: count for text, count in counts.items() if text not in gaps})

    def share(self, test: Callable[[str], object]) -> float:
        return sum(count for text, count in self.counts.items() if test(text)) / max(1, self.counts.total())

    @cached_property
    def levels(self) -> set[float]:
        return {value for text in self.counts if (value := _millimetres(text)) is not None}

    @property
    def is_numeric(self) -> bool:
        return self.share(lambda text: _millimetres(text) is not None or is_unmeasured(text)) > 0.5

    @cached_property
    def is_flag(self) -> bool:
        """Yes and no, a mark, or two short codes."""
        said = [text for text in self.counts if not is_unmeasured(text) and plain(text) not in ("9", "-1")]
        words = {plain(text) for text in said}
        unknown = len(words) <= 2 and all(len(word) <= 4 and word.isalpha() for word in words)
        return words <= {*YES_NO, *_MARKS} or words == {"1", "2"} or unknown

    @cached_property
    def is_millimetres(self) -> bool:
        small = self.share(lambda text: -12 <= (_millimetres(text) or 0) <= 20 or is_unmeasured(text))
        side = len(self.columns) > 1 and self.share(_THREE_VALUES.fullmatch) > 0.8
        return side or (self.is_numeric and small > 0.9 and bool(self.levels) and not self.is_flag)

    @cached_property
    def is_coded(self) -> bool:
        """A few short codes, or words for the state of a tooth."""
        if self.is_numeric and self.levels:
            return len(self.levels) <= 40 and all(each.is_integer() and each < 100 for each in self.levels)
        known = self.share(lambda text: len(text) > 3 and tooth_state(text))
        return len(self.counts) <= 15 and (known > 0 or max(map(len, self.counts), default=0) <= 3)

    @cached_property
    def is_worded_caries(self) -> bool:
        states = {surface_state(text) for text in self.counts if len(text) > 1}
        worded = self.share(lambda text: len(text) > 1 and surface_state(text)) > 0.9
        return worded and bool(states & {"decayed", "filled"})

    @cached_property
    def lists_sites(self) -> bool:
        named = [listed_sites(text) for text in self.counts if YES_NO.get(plain(text)) != "no"]
        return not self.sited and all(named) and len(frozenset().union(*named)) > 1

    @cached_property
    def varies(self) -> bool:
        """Whether it differs within a patient's exam. A mark beside blanks does, unless it heads the exam."""
        exam = self.rows.exam
        if len(self.columns) > 1:
            return self._varies_within(self._cells(exam), self._texts)
        column = self.columns[0]
        if len(mixed := varying(column, exam)):
            # Where the other patients each have a value of their own, a second one is a slip.
            others = column.codes[column.filled & ~np.isin(exam, mixed)]
            return len(mixed) > max(1, distinct(exam) / 10) or distinct(others) < 2
        filled = column.filled
        marks = self.is_flag or self.is_coded or any(map(mentions_implant, self.counts))
        if filled.all() or not filled.any() or not marks:
            return False
        later = filled.copy()
        later[np.unique(exam, return_index=True)[1]] = False
        return bool(later.any() and filled[np.isin(exam, exam[filled])].mean() < 0.5)

    @cached_property
    def varies_by_site(self) -> bool:
        return (self.sited or "measure" in self.rows.keys) and self._varies_within(self._teeth, self._texts)

    @cached_property
    def follows_the_place(self) -> bool:
        """Whether the tooth or the site alone gives the value, as with a jaw or a kind of tooth."""
        if np.bincount(self._texts).max() > 0.86 * len(self._texts):  # rarer than canines
            return False
        several = distinct(self.rows.patient[self._head]) > 1 or distinct(self._texts) > 12
        return not self._varies_within(self._place("site"), self._texts) or (
            several and not self._varies_within(self._place("tooth"), self._texts)
        )

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([self._decoded(each) for each in self.columns])

    @cached_property
    def zero_share(self) -> float:
        """Of the sites of teeth that have some other value too."""
        known = ~np.isnan(self.values)
        probed = known & np.isin(self._teeth, self._teeth[known & (self.values != 0)])
        return float((self.values[probed] == 0).mean()) if probed.any() else 1.0

    def beside(self, *others: "Contents") -> list[Floats]:
        """The values of this and other sets, at the places where all have one."""
        sets = [{each.role[1:]: each.column for each in contents.members} for contents in (self, *others)]
        places = [place for place in sets[0] if all(place in each for each in sets)]
        values = np.array([[self._decoded(each[place]) for place in places] for each in sets], float)
        values = values.reshape(len(sets), -1)
        return list(values[:, ~np.isnan(values).any(axis=0)])

    def sums_up(self, parts: Sequence["Contents"]) -> bool:
        """Whether this column is the sum, mean or maximum of other findings, for a tooth or for a row."""
        if len(self.columns) > 1 or not parts or len(self.levels) < 2:
            return False
        own, known = self.values, ~np.isnan(self.values)
        grids = [np.array([self._decoded(column) for column in each.columns]) for each in parts]
        grids = [grid for grid in grids if grid.size and not np.isnan(grid).all()]
        if len(grids) > 1:
            grids.append(np.concatenate(grids))
        for groups in (self._teeth, np.arange(len(own))):
            for grid in grids:
                if len(grid) == 1 and distinct(groups) == len(own):
                    continue  # a copy, which may as well be another finding
                total = np.bincount(groups, np.nansum(grid, axis=0))
                count = np.bincount(groups, (~np.isnan(grid)).sum(axis=0))
                most = np.full(len(total), np.nan)
                np.fmax.at(most, groups, np.fmax.reduce(grid, axis=0))
                for summary in (total, total / np.maximum(count, 1), most):
                    telling = known & ((own != 0) | (summary[groups] > 0))  # rare findings agree on zeros
                    if telling.any() and (np.abs(summary[groups] - own)[telling] < 0.051).mean() > 0.98:
                        return True
        return False

    def _decoded(self, column: Column) -> Floats:
        values = [None if is_unmeasured(text) else _millimetres(text) for text in column.texts]
        return np.array(values, float)[column.codes[self._head]]

    def _cells(self, by_row: Array) -> Array:
        return np.tile(by_row[self._head], len(self.columns))

    def _place(self, role: str) -> Ints:
        own = np.unique([getattr(each.role, role) for each in self.members], return_inverse=True)[1]
        by_row = self.rows.key(role)[self._head]
        return combined(self._cells(by_row), own.repeat(len(by_row)))

    @cached_property
    def _teeth(self) -> Ints:
        return combined(self._cells(self.rows.exam), self._place("tooth"))

    @cached_property
    def _texts(self) -> Ints:
        """A number for each cell's text, and 0 for a blank."""
        places = {"": 0}
        found = []
        for each in self.columns:
            numbers = [places.setdefault(plain(text), len(places)) for text in each.texts]
            found.append(np.array(numbers)[each.codes[self._head]])
        return np.concatenate(found)

    def _varies_within(self, groups: Ints, texts: Ints) -> bool:
        """Beside several values a blank says nothing, and beside one mark it says no."""
        said: Bools = texts > 0 if texts.max(initial=0) > 1 else np.ones(len(texts), bool)
        return distinct(combined(groups[said], texts[said])) > distinct(groups[said])


def _millimetres(text: str) -> float | None:
    return number(text.removesuffix("mm").strip())
