"""Which readings are set against which."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..exams.table import Exams
from .columns import VISIT, examiners_of, in_natural_order, is_examiner

NEAR_DAYS = 30  # a mouth that is not treated stays much the same for so long


class Pair(NamedTuple):
    first: str
    second: str
    examiner: str  # who made both readings, if one did and is known

    @property
    def title(self) -> str:
        if self.first == self.second:
            return f"{self.first}, read twice"
        return f"{self.first} and {self.second}" + f", by {self.examiner}" * bool(self.examiner)


def paired_rows(readings: Exams, by: str, levels: pd.Series) -> dict[Pair, Ints]:
    """For each pair of levels, the (comparisons, 2) rows of its first and its second readings.

    Readings of different visits meet only if `by` is the visit, if nobody was read twice at one, or if
    the visits have no names and their dates are near.
    """
    visits = list(zip(readings.patient.tolist(), [each.label for each in readings.occasions], strict=True))
    by_visit, repeated = by.casefold() == VISIT, len(set(visits)) < len(visits)
    sittings = list(_sittings(readings)) if repeated and not by_visit else readings.patient.tolist()
    order = sorted(set(levels) - {""}, key=in_natural_order)
    if by_visit:
        order.sort(key=levels.groupby(readings.patient).cumcount().groupby(levels).mean().get)
    nobody, examiners = [""] * len(readings), examiners_of(readings)
    if is_examiner(readings, levels) or not any(examiners):
        return _pairs(sittings, nobody, levels, order, twice=not by_visit)
    return _pairs(sittings, examiners, levels, order) or _pairs(sittings, nobody, levels, order)


def _sittings(readings: Exams) -> Iterator[tuple[int, str]]:
    """Each reading's patient and visit. A visit that is only a date joins a near one before it."""
    for patient in range(readings.patient[-1] + 1):
        own = [readings.occasions[row] for row in readings.rows_of(patient)]
        start, joins = None, {}
        for day in sorted({each.date for each in own if each.date and each.label == str(each.date)}):
            start = start if start and (day - start).days <= NEAR_DAYS else day
            joins[str(day)] = str(start)
        yield from ((patient, joins.get(each.label, each.label)) for each in own)


def _pairs(
    sittings: list[object], examiners: list[str], levels: pd.Series, order: list[str], twice: bool = False
) -> dict[Pair, Ints]:
    """One level's first reading meets another's first, and so on. With `twice`, each also meets its next."""
    groups: dict[tuple[object, str], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    found: dict[Pair, list[tuple[int, int]]] = defaultdict(list)
    rank = {level: at for at, level in enumerate(order)}
    for row, level in enumerate(levels):
        if level:
            groups[sittings[row], examiners[row]][rank[level]].append(row)
    for (_, examiner), rows in groups.items():
        for first, second in combinations(sorted(rows), 2):
            found[Pair(order[first], order[second], examiner)] += zip(rows[first], rows[second], strict=False)
        for level in rows if twice else ():
            found[Pair(*[order[level]] * 3)] += pairwise(rows[level])

    def place(pair: Pair) -> tuple[object, ...]:
        return pair.first == pair.second, in_natural_order(pair.examiner), rank[pair.first], rank[pair.second]

    return {pair: np.array(found[pair]) for pair in sorted(found, key=place) if found[pair]}
