"""Which rows are which visit, where a file has several exams of a patient."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from ...arrays import Bools, Ints
from ...exams.timeline import MOST_LABELS
from ...words import counted, listed
from ..common.mapping import Example, Question, Record
from ..tables.table import Column, joined
from ..vocabulary.headers import squeezed
from ..vocabulary.times import BASELINE, CLOCK, DATE
from ..vocabulary.words import is_blank, number, plain
from .keys import named
from .patients import has_findings
from .recognition import Layout
from .roles import CHART_FIELDS, TOOTH_FIELDS
from .series import Series, keeps_days_apart, list_visits, single_visits
from .sittings import findings_held, join_sittings, never_repeated, soon_again
from .times import in_order


def find_visits(
    layouts: Sequence[Layout], patients: Sequence[Ints], count: int, record: Record
) -> tuple[Series, list[Bools]]:
    """Every patient's visits, and the rows of each table that describe patients at their first."""
    stacks, first = _stacks(layouts), [np.ones(len(each), bool) for each in patients]
    frames = {}
    for index, (layout, patient) in enumerate(zip(layouts, patients, strict=True)):
        if (column := _visit_column(layout, patient)) is not None:
            # A patient's visit is chosen within each stack: probing and caries exam may have other dates.
            frames[index] = _rows(layout, patient.astype(int) * len(layouts) + stacks[index], column)
    rows, charted = list(patients), list(patients)
    if not frames:
        return single_visits(layouts, rows, charted, count, record), first
    every = pd.concat(frames).rename_axis(["table", "row"]).reset_index()
    exam_visits = every["visit"][every["exam"]].unique()
    chosen, labels = _choose(every, layouts, record)
    every = every.assign(**{name: every["patient"].map(chosen[name]) for name in chosen})
    others = (every["visit"] != every["first"]) & every["first"].notna()
    several = bool((others & every["exam"]).any())
    if keeps_days_apart(record) and len(exam_visits) > 1:
        firsts = every[every["exam"]].drop_duplicates("patient")
        several |= bool((firsts.groupby(firsts["patient"] // len(layouts))["visit"].nunique() > 1).any())
    series = None
    if several or (others & every["table"].isin([at for at in frames if _has_chart(layouts[at])])).any():
        series = list_visits(every, labels, layouts, patients, record if several else record.apart())
    for index in frames:
        frame = every[every["table"] == index]
        matches = frame["visit"] == frame["first"]
        if layouts[index].findings:
            keep = (matches | frame["first"].isna()) & ~frame["repeat"]
            keep |= ~frame["visit"].isin(exam_visits) & ~frame["exam"]
        else:
            keep = matches | ~matches.groupby(frame["patient"]).transform("any")
        first[index] = keep.to_numpy()
        rows[index] = charted[index] = np.where(keep, patients[index], -1)
        if series and _has_chart(layouts[index]):
            home = series.rows[index]
            belongs = np.append(series.chosen, False)[home] & (keep | (not layouts[index].findings))
            charted[index] = np.where(np.where(frame["exam"], keep, belongs), patients[index], -1)
            filled = has_findings(layouts[index], layouts[index].columns(*CHART_FIELDS))
            if stray := int((filled & (home < 0) & ~frame["exam"]).sum()):
                record.note(
                    f"{layouts[index].table.name}: the charting in {counted(stray, 'row')} is left out: "
                    "its visit has no probing. Give it the visit or date of its exam."
                )
    return series if series and several else single_visits(layouts, rows, charted, count, record), first


def _has_chart(layout: Layout) -> bool:
    return bool(layout.columns(*CHART_FIELDS))


def _stacks(layouts: Sequence[Layout]) -> list[int]:
    """For each table, the first one that has any of the same findings; 0 for a table of patients."""
    first: dict[object, int] = {}
    stacks = []
    for index, layout in enumerate(layouts):
        roles = [(layout.roles[column.name], column.name) for column in layout.findings]
        findings = [
            name if role.name == "nhanes" else role for role, name in roles if role.name not in TOOTH_FIELDS
        ]
        stacks.append(min((first.setdefault(each, index) for each in findings), default=0))
    return stacks


def _visit_column(layout: Layout, patient: Ints) -> Column | None:
    """The column that tells visits apart: a date if it does as well as any, else the best named."""
    columns = layout.columns("visit")
    columns = named(columns, "visit") or columns
    if any(layout.column(role) for role in ("tooth", "site", "measure")):
        columns = [column for column in columns if "instance" not in squeezed(column.name)]
    columns = [column if _numeric(column) else column.labelled() for column in columns]
    columns = _with_clock_on_date(columns)
    if len(columns) < 2:
        return next(iter(columns), None)
    if dated := _dates_for_names(columns):
        return dated
    rows = has_findings(layout) | (not layout.findings)
    counts = {
        each: len(np.unique(patient[rows].astype(int) * len(each.texts) + each.codes[rows]))
        for each in columns
    }
    telling = [column for column in columns if counts[column] > len(np.unique(patient[rows]))] or columns
    if len(telling) > 1 and "instance" in squeezed(telling[1].name):
        return joined(telling[:2])
    dates = [
        each for each in telling if counts[each] == counts[telling[0]] and all(map(DATE.match, each.texts))
    ]
    numbered = _numeric(telling[0]) and "exam" not in squeezed(telling[0].name)
    return (
        dates[0]
        if dates and not numbered and BASELINE.search(plain(" ".join(telling[0].texts))) is None
        else telling[0]
    )


def _dates_for_names(columns: list[Column]) -> Column | None:
    """Names among dates have no order, so the date beside a name stands in for it."""
    first, *others = columns
    names = [text for text in first.values if not DATE.match(text)]
    dates = next((each for each in others if each.values and all(map(DATE.match, each.values))), None)
    if dates is None or len(names) == len(first.values) or all(BASELINE.fullmatch(plain(n)) for n in names):
        return None
    named_rows = ~first.decode(lambda text: bool(DATE.match(text)), bool) & dates.filled
    return first.overlaid(dates, named_rows)


def _with_clock_on_date(columns: list[Column]) -> list[Column]:
    """A time of day says nothing of the order of visits, except as part of its date."""
    clock, date = (
        next((each for each in columns if each.values and all(map(form.match, each.values))), None)
        for form in (CLOCK, DATE)
    )
    if clock is None or date is None:
        return columns
    return [joined([date, clock]) if each is date else each for each in columns if each is not clock]


def _numeric(column: Column) -> bool:
    return all(number(text) is not None for text in column.values)


def _rows(layout: Layout, patient: Ints, visit: Column) -> pd.DataFrame:
    keys = layout.columns("tooth", "quadrant", "site", "measure")
    place = joined(keys).decode(lambda text: hash(plain(text)), int) if keys else 0
    texts = [
        "" if is_blank(text) else plain(text) if number(text) is not None else text for text in visit.texts
    ]
    labels = pd.array(texts, "str").take(visit.codes.astype(int))
    exam = has_findings(layout)
    return pd.DataFrame({"patient": patient, "visit": labels, "place": place, "exam": exam, "repeat": False})


def _choose(rows: pd.DataFrame, layouts: Sequence[Layout], record: Record) -> tuple[pd.DataFrame, list[str]]:
    """Each patient's "first" and "wanted" visit, unless all their rows are one exam; and the visits in order.

    Later sittings in `rows` take the first one's label.
    """
    visits = _visits(rows)
    several = rows["exam"] & rows["patient"].isin(_with_several(visits))
    whole = never_repeated(rows[several]) if several.any() else np.zeros(0, int)
    _note_sittings(whole, len(layouts), record)
    visits = visits[~visits["patient"].isin(whole)]
    labels: list[str] = []
    if len(_with_several(visits)):
        labels, dates = in_order(visits, record)
        if dates and len(close := soon_again(visits, dates)):
            _join(rows, rows["exam"] & rows["patient"].isin(close), layouts, labels, dates, record)
            visits = _visits(rows[~rows["patient"].isin(whole)])
            remaining = set(visits["visit"])
            labels = [label for label in labels if label in remaining]
    ordered = visits.iloc[np.argsort(pd.Index(labels, object).get_indexer(visits["visit"]), kind="stable")]
    chosen = ordered.groupby("patient")["visit"].agg(["first", "last"])
    answer = _answer(visits, labels, len(layouts), record) if len(_with_several(visits)) else "first"
    return chosen.assign(wanted=chosen.get(answer, answer)), labels


def _visits(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["exam"]][["patient", "visit"]].drop_duplicates()


def _with_several(visits: pd.DataFrame) -> Ints:
    return np.unique(visits["patient"][visits["patient"].duplicated()])


def _note_sittings(patients: Ints, stacks: int, record: Record) -> None:
    if len(patients):
        record.note(
            f"For {counted(len(np.unique(patients // stacks)), 'patient')}, different dates or visits "
            "cover different sites, and are read as one exam."
        )


def _join(
    rows: pd.DataFrame,
    close: pd.Series,
    layouts: Sequence[Layout],
    labels: list[str],
    dates: dict[str, datetime],
    record: Record,
) -> None:
    """Give the later sittings among the `close` rows their exam's first date, and mark what they repeat."""
    bits: dict[object, int] = {}
    held = [
        findings_held(layouts[index].with_table(layouts[index].table.take(part["row"].to_numpy())), bits)
        for index, part in rows[close].groupby("table")
    ]
    starts, repeated = join_sittings(rows[close].assign(held=np.concatenate(held)), labels, dates)
    keys = zip(rows["patient"][close].tolist(), rows["visit"][close].tolist(), strict=True)
    rows.loc[close, "visit"] = [starts.get(key, key[1]) for key in keys]
    rows.loc[repeated, "repeat"] = True
    _note_sittings(np.array([patient for patient, _ in starts], int), len(layouts), record)
    if repeated:
        record.note(
            "Where a later day of an exam repeats a site, the first day's is read "
            f"({counted(len(repeated), 'row')})."
        )


def _answer(visits: pd.DataFrame, labels: list[str], stacks: int, record: Record) -> str:
    options = {"first": "each patient's first exam", "last": "each patient's last exam"}
    options |= {label: f"the visit '{label}'" for label in labels if label and len(labels) <= MOST_LABELS}
    text = "Some patients have more than one exam. Which should fits and indices use?"
    example = Example("", listed(labels), {"first": f"'{labels[0]}'", "last": f"'{labels[-1]}'"})
    answer = record.decide(Question("visit", text, options, examples=(example,)), "first")
    count = counted(len(np.unique(_with_several(visits) // stacks)), "patient")
    record.note(
        f"There are several exams of {count}. They are kept as visits, in the order {listed(labels)}. "
        "Fits and indices use each patient's first exam, unless another is chosen."
    )
    return answer
