"""A trial's time points, and which exam of each patient stands for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..exams.table import ONLY_VISIT, Exams
from ..exams.timeline import DAYS_A_YEAR, MOST_LABELS
from ..reading.vocabulary.times import DATE, Stage, in_sequence, visit_name
from ..reading.vocabulary.words import number
from ..words import counted, listed

_WINDOW = 0.5  # a visit counts for a time point if it is within this share of that time
_ATTENDED = 0.2  # the share of returning patients who must reach a time point for it to be proposed
_WEEKS_A_MONTH = DAYS_A_YEAR / 7 / 12


@dataclass(frozen=True, eq=False)
class Schedule:
    """The first time point is the baseline."""

    names: tuple[str, ...]
    months: tuple[float | None, ...]  # since baseline
    rows: Ints  # (patients, points): of the exams; -1 where there is none
    grouping: pd.DataFrame = field(default_factory=pd.DataFrame)  # how dates were grouped, if they were
    proposed: bool = False  # whether the grouping is a guess that the user has yet to confirm
    notes: tuple[str, ...] = ()

    def point(self, name: str | None) -> int:
        """The place of a follow-up; by default the last."""
        if name is None:
            return len(self.names) - 1
        return 1 + self.names[1:].index(_find(name, self.names[1:], "follow-up"))


def schedule_of(exams: Exams, patients: int, baseline: str | None, times: Sequence[str | float]) -> Schedule:
    """Visits go by their names if the patients share those, and else by the time since baseline."""
    if exams.periodontal is None:
        raise InputError("Trials and re-evaluations are analysed from probing, and these exams have none.")
    probed = exams.holds("periodontal")
    if np.bincount(exams.patient[probed], minlength=1).max() < 2:
        raise InputError(
            "No patient was probed at two visits. Give the visits in a column, as in 'visit', or side by "
            "side, as in 'pd_baseline' and 'pd_6mo'."
        )
    labels = np.array([each.label for each in exams.occasions])
    place = np.arange(len(exams)) - exams.patient.searchsorted(exams.patient)
    names = list(pd.Series(place[probed]).groupby(labels[probed], sort=False).mean().sort_values().index)
    by_name = len(names) <= MOST_LABELS and not any(map(DATE.match, names))
    names = in_sequence(names) if by_name else names
    if baseline is None:
        called = (each for each in names if visit_name(each).stage == Stage.BASELINE)
        baseline = next(called, names[0]) if by_name else "first"
    baseline = _find(baseline, ["first", *names], "visit")
    start = _rows(exams, probed & ((labels == baseline) | (baseline not in names)), patients)
    years = np.array([each.years for each in exams.occasions], float)
    months = 12 * (years - years[start][exams.patient])
    later = probed & (start[exams.patient] >= 0) & (np.arange(len(exams)) > start[exams.patient])
    if not later.any():
        raise InputError(f"No patient was probed again after the baseline, '{baseline}'.")
    if times or not by_name:
        name = baseline if baseline in names and by_name else ONLY_VISIT
        return _grouped(exams, start, later, months, name, times)
    rows = {name: _rows(exams, later & (labels == name), patients) for name in names}
    rows = {name: each for name, each in rows.items() if (each >= 0).any()}
    first = baseline if baseline in names else "first visit"
    usual = [_months(name, first, months[each[each >= 0]]) for name, each in rows.items()]
    earlier = [name for name in names if name != baseline and name not in rows and baseline in names]
    notes = [f"Not used, since no patient had it after a baseline: {listed(earlier)}."] if earlier else []
    table = np.column_stack([start, *rows.values()])
    return Schedule((first, *rows), (0, *usual), table, notes=tuple(notes))


def _find(name: str, names: Sequence[str], noun: str) -> str:
    known = {each.casefold(): each for each in names} | {each: each for each in names}
    if (found := known.get(name, known.get(name.strip().casefold()))) is None:
        raise InputError(f"There is no {noun} '{name}'. Choose from {listed(names, MOST_LABELS)}.")
    return found


def _rows(exams: Exams, marked: Bools, patients: int) -> Ints:
    """Each patient's first marked row, or -1."""
    rows, at = np.full(patients, -1), np.flatnonzero(marked)
    who, first = np.unique(exams.patient[at], return_index=True)
    rows[who] = at[first]
    return rows


def _months(name: str, baseline: str, own: Floats) -> float | None:
    """By the names if they tell, and else by the patients' own times."""
    end, start = visit_name(name).years, visit_name(baseline).years
    if end is not None and start is not None:
        return 12 * (end - start)
    return float(np.nanmedian(own)) if np.isfinite(own).any() else None


def _grouped(
    exams: Exams, start: Ints, later: Bools, months: Floats, baseline: str, times: Sequence[str | float]
) -> Schedule:
    timed = later & (np.nan_to_num(months) > 0)
    if not timed.any():
        names = sorted({each.label for each in exams.occasions})
        raise InputError(
            f"The visits have no dates, so they cannot be grouped by time. Their names are {listed(names)}. "
            f"Add a column of dates, or use at most {MOST_LABELS} names and set no time points."
        )
    wanted = list(times) or _proposal(exams.patient[timed], months[timed])
    points = dict(sorted({(found := _time(each))[0]: found[1] for each in wanted}.items()))
    if len(points) > MOST_LABELS:
        raise InputError(f"At most {MOST_LABELS} time points can be set, not {len(points):,}.")
    off = np.abs(np.nan_to_num(months)[:, None] - list(points))
    rows, table = {}, []
    for at, (time, name) in enumerate(points.items()):
        near = np.flatnonzero(timed & (off.argmin(axis=1) == at) & (off[:, at] <= _WINDOW * time))
        near = near[off[near, at].argsort(kind="stable")]
        who, nearest = np.unique(exams.patient[near], return_index=True)
        if len(who):
            rows[time] = np.full(len(start), -1)
            rows[time][who] = near[nearest]
        own = pd.Series(months[near[nearest]])
        table.append({"visit": name, "patients": len(who), "from_month": own.min(), "to_month": own.max()})
    if not rows:
        raise InputError(
            f"No visit is near {listed(list(points.values()))}. Follow-ups were {months[timed].min():.1f} to "
            f"{months[timed].max():.1f} months after baseline."
        )
    notes = [f"No visit is near {name}." for time, name in points.items() if time not in rows]
    if unused := int(later.sum()) - sum(each["patients"] for each in table):
        notes.append(
            f"Not used: {counted(unused, 'visit')} with no date, far from every time point, or further from "
            "one than another visit of the same patient."
        )
    called, exam_rows = (baseline, *map(points.__getitem__, rows)), np.column_stack([start, *rows.values()])
    return Schedule(called, (0, *rows), exam_rows, pd.DataFrame(table), not times, tuple(notes))


def _time(given: str | float) -> tuple[float, str]:
    """Its months and its name. A bare number is months."""
    text = str(given).strip()
    if (months := number(text)) is not None:
        text = f"{months:g} month{'s' * (months != 1)}"
    elif (years := visit_name(text).years) is not None:
        months = 12 * years
    if months is None or not 0 < months < math.inf:
        raise InputError(f"The time point '{given}' is not understood. Write '6 weeks', or '3' for 3 months.")
    return round(months, 6), text


def _proposal(patient: Ints, months: Floats) -> list[str]:
    """As many time points as patients commonly have, each at the median of the visits nearest to it."""
    own = pd.Series(months).groupby(patient)
    count, sizes = int(own.size().quantile(1 - _ATTENDED, interpolation="lower")), own.transform("size")
    centres = (
        pd.Series(months)[sizes == count].groupby(own.cumcount()).median().to_numpy()[: MOST_LABELS // 2]
    )
    for _ in range(5):
        centres = (
            pd.Series(months).groupby(np.abs(months[:, None] - centres).argmin(axis=1)).median().to_numpy()
        )
    return [_usual(each) for each in centres.tolist()]


def _usual(months: float) -> str:
    """The round time that a protocol would name."""
    if months < 2.5:
        weeks = round(months * _WEEKS_A_MONTH)
        return counted(weeks, "week") if weeks else counted(round(months * _WEEKS_A_MONTH * 7), "day")
    steps = (step for step in (12, 6, 3) if abs(step * round(months / step) - months) <= 0.12 * months)
    step = next(steps, 1)
    return str(step * round(months / step))
