"""Which rows of several tables make up each visit of each patient."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd

from ...arrays import Bools, Ints
from ...exams.table import ONLY_VISIT, Occasion
from ...exams.timeline import DAYS_A_YEAR
from ...words import counted
from ..common.mapping import Record
from ..tables.table import Column, constant
from ..vocabulary.headers import squeezed
from ..vocabulary.times import DATE, serial_date, visit_name
from ..vocabulary.words import is_blank, number, plain
from .keys import named
from .recognition import Layout
from .roles import SURFACE_FIELDS
from .sittings import LONGEST_PAUSE
from .times import UNNAMED, calendar

# A mapping with this answer keeps a probing and a caries exam of different days as two visits.
DAYS_APART = {"exam_days": "apart"}
_NAMES_DATES = re.compile("dat[eu]|fecha", re.IGNORECASE)
_NO_NAME = re.compile(r"exam|instance|^time$")


@dataclass(eq=False)
class Sighting:
    """A visit, before its exams are read."""

    patient: int
    key: str = ""  # its text in the column that tells visits apart
    name: str = ""
    when: datetime | None = None
    elapsed: float | None = None  # in years, as its name gives it
    rank: int = 0  # of its key
    chosen: bool = False
    stacks: set[int] = field(default_factory=set)  # the kinds of exam that it has
    label: str = ONLY_VISIT


@dataclass(frozen=True)
class Series:
    """The visits by patient and then oldest first."""

    patient: Ints
    occasions: list[Occasion]
    chosen: Bools
    rows: list[Ints]  # for each table, every row's visit, or -1
    charted: list[Ints]  # likewise, for plaque and the like


def keeps_days_apart(record: Record) -> bool:
    return DAYS_APART.items() <= record.mapping.answers.items()


def single_visits(
    layouts: Sequence[Layout], rows: list[Ints], charted: list[Ints], count: int, record: Record
) -> Series:
    """One visit of each patient, on the earliest date that their rows have."""
    days: dict[int, datetime] = {}
    for layout, patient in zip(layouts, rows, strict=True):
        if layout.column("visit"):
            texts = _dates_and_names(layout, len(patient))["date"].cat
            known = pd.Series(calendar(texts.categories, record.apart()), dtype="datetime64[s]")
            found = known.reindex(texts.categories).iloc[texts.codes]
            days = found[patient >= 0].groupby(patient[patient >= 0]).min().dropna().to_dict() | days
    dates = [days[at].date() if at in days else None for at in range(count)]
    occasions = [Occasion(str(day or ONLY_VISIT), day) for day in dates]
    return Series(np.arange(count), occasions, np.ones(count, bool), rows, charted)


def list_visits(
    rows: pd.DataFrame,
    order: list[str],
    layouts: Sequence[Layout],
    patients: Sequence[Ints],
    record: Record,
) -> Series:
    """`rows` are those of the tables with visits, as `find_visits` has them, and `order` ranks their keys."""
    about = [_dates_and_names(layouts[index], len(part)) for index, part in rows.groupby("table")]
    rows = pd.concat([rows, pd.concat(about, ignore_index=True)], axis=1)
    keys = ["table", "patient", "visit", "date", "name", "unit", "exam"]
    group = rows.groupby(keys, sort=False, observed=True).ngroup().to_numpy()
    groups = rows.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    dates, ranks = calendar(groups["date"], record), {key: rank for rank, key in enumerate(order)}
    elapsed = {text: visit_name(text).years for text in {*groups["name"], *groups["unit"], *groups["visit"]}}
    seen = [
        Sighting(
            each.patient // len(layouts),
            each.visit,
            each.name,
            dates.get(each.date),
            next((elapsed[t] for t in (each.name, each.unit, each.visit) if elapsed[t] is not None), None),
            ranks.get(each.visit, 0),
            each.visit == each.wanted or pd.isna(each.wanted),
            {each.patient % len(layouts)},
        )
        for each in groups.itertuples()
    ]
    own, homes = _gathered(groups, seen, layouts, keeps_days_apart(record))
    visits: list[Sighting] = []
    main = []
    for row in range(max(int(each.max()) for each in patients) + 1):
        found = _in_time(own.get(row) or [Sighting(row, elapsed=0.0, chosen=True)])
        main.append(len(visits) + next((at for at, each in enumerate(found) if each.chosen), 0))
        visits += found
    pairs = [(a, b) for a, b in pairwise(visits) if (a.patient, a.stacks) == (b.patient, b.stacks)]
    if against := {a.patient for a, b in pairs if a.rank > b.rank}:
        record.note(
            f"The visits of {counted(len(against), 'patient')} are put in the order of their dates or times, "
            "which is not that of their names or numbers. Check both."
        )
    index = {visit: at for at, visit in enumerate(visits)}
    home = np.array([-1 if each is None else index[each] for each in homes])[group]
    home[rows["repeat"].to_numpy()] = -1
    by_table = [np.array(main)[each] for each in patients]
    for table, at in rows.groupby("table").indices.items():
        by_table[table] = home[at]
    patient = np.array([each.patient for each in visits])
    occasions = [
        Occasion(each.label, each.when and each.when.date(), _years_since(visits[first], each))
        for each, first in zip(visits, patient.searchsorted(patient), strict=True)
    ]
    return Series(patient, occasions, np.array([each.chosen for each in visits]), by_table, by_table)


def _dates_and_names(layout: Layout, rows: int) -> pd.DataFrame:
    """For each row, the text of its date, its visit's name, and a count such as 'month6'."""
    columns = [each.labelled() for each in layout.columns("visit")]
    columns = named(columns, "visit") or columns
    serial = [each for each in columns if "exam" not in squeezed(each.name) and _counts_days(each)]
    dated = [each for each in columns if _NAMES_DATES.search(each.name) or any(map(DATE.match, each.values))]
    dated = dated or serial
    dated.sort(key=lambda each: not all(map(DATE.match, each.values)))
    names = [each for each in columns if not _NO_NAME.search(squeezed(each.name))]
    names = [each for each in names if not _NAMES_DATES.search(each.name) and each not in serial]
    units = [each for each in columns if squeezed(each.name) in ("week", "month", "year")]

    def texts(found: list[Column], prefix: str = "") -> pd.Categorical:
        column = (found[0] if found else constant("", "", rows)).rewrite(
            lambda text: "" if is_blank(text) else prefix + (text if number(text) is None else plain(text))
        )
        return pd.Categorical.from_codes(column.codes.astype(int), pd.Index(column.texts, object))

    unit = texts(units, squeezed(units[0].name)) if units else texts([])
    return pd.DataFrame({"date": texts(dated), "name": texts(names), "unit": unit})


def _counts_days(column: Column) -> bool:
    """Whether a column holds dates as a spreadsheet numbers them."""
    return all(serial_date(number(text) or 0) for text in column.values)


def _gathered(
    groups: pd.DataFrame, seen: list[Sighting], layouts: Sequence[Layout], apart: bool
) -> tuple[dict[int, list[Sighting]], list[Sighting | None]]:
    """Each patient's visits, and the visit of each group of rows. Other findings join a probing's."""
    exams: dict[tuple[int, str | None], list[int]] = defaultdict(list)
    for at, each in enumerate(groups.itertuples()):
        if each.exam:
            exams[each.patient, None if pd.isna(each.wanted) else each.visit].append(at)
    stacks = pd.Series([stack for stack, _ in exams], dtype=int)
    several = set(stacks[stacks.duplicated()] // len(layouts))
    of_caries = [bool(layout.columns(*SURFACE_FIELDS)) for layout in layouts]
    own: dict[int, list[Sighting]] = defaultdict(list)
    homes: list[Sighting | None] = [None] * len(seen)
    for (stack, _), members in sorted(exams.items(), key=lambda item: of_caries[item[0][0] % len(layouts)]):
        exam = min((seen[at] for at in members), key=lambda each: each.when or datetime.max)
        free = [each for each in own[exam.patient] if not each.stacks & exam.stacks]
        if apart and exam.when:
            free = [each for each in free if (each.when or exam.when).date() == exam.when.date()]
        home = _same_visit(exam, free) if exam.patient in several else next(iter(free), None)
        if home is None:
            exam.chosen &= not any(each.chosen for each in own[exam.patient])
            own[exam.patient].append(home := exam)
        home.stacks.add(stack % len(layouts))
        for at in members:
            homes[at] = home
    keys = {key for _, key in exams}
    for at, each in enumerate(seen):
        if homes[at] is None and (visits := own.get(each.patient)):
            homes[at] = _same_visit(each, visits)
            timed = (each.when and visits[0].when) or None not in (each.elapsed, visits[0].elapsed)
            if homes[at] is None and (not each.key or not (len(visits) > 1 or timed or each.key in keys)):
                homes[at] = next((visit for visit in visits if visit.chosen), None)
    return own, homes


def _same_visit(rows: Sighting, visits: list[Sighting]) -> Sighting | None:
    """The visit with the same key, name or time, or else the nearest within the span of one exam."""
    for same in (
        [each for each in visits if each.key == rows.key],
        [each for each in visits if rows.name and each.name.casefold() == rows.name.casefold()],
        [each for each in visits if rows.elapsed is not None and each.elapsed == rows.elapsed],
    ):
        if len(same) == 1:
            return same[0]
    gaps = {each: abs(each.when - rows.when) for each in visits if each.when and rows.when}
    return min((each for each in gaps if gaps[each] <= LONGEST_PAUSE), key=gaps.__getitem__, default=None)


def _in_time(visits: list[Sighting]) -> list[Sighting]:
    """One patient's visits, oldest first, with labels that tell them apart."""
    visits.sort(key=lambda each: each.rank)
    if all(each.when for each in visits):
        visits.sort(key=lambda each: each.when or datetime.min)
    elif all(each.elapsed is not None for each in visits):
        visits.sort(key=lambda each: each.elapsed or 0)
    blank = UNNAMED if len(visits) > 1 else ONLY_VISIT

    def label(visit: Sighting, form: str) -> str:
        if visit.when and (not visit.name or DATE.match(visit.name)):
            return visit.when.strftime(form)
        return visit.name or visit.key or blank

    choices = [[label(each, form) for each in visits] for form in ("%Y-%m-%d", "%Y-%m-%d %H:%M")]
    choices += [[each.key or blank for each in visits]]
    choices += [[f"{text} ({at + 1})" for at, text in enumerate(choices[0])]]
    for visit, text in zip(
        visits, next(each for each in choices if len(set(each)) == len(each)), strict=True
    ):
        visit.label = text
    return visits


def _years_since(first: Sighting, visit: Sighting) -> float | None:
    if first.when and visit.when:
        return (visit.when.date() - first.when.date()).days / DAYS_A_YEAR
    return None if first.elapsed is None or visit.elapsed is None else visit.elapsed - first.elapsed
