"""A trial's time points, and which exam of each patient stands for each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..exams.findings import ToothState
from ..exams.table import ONLY_VISIT, Exams
from ..exams.timeline import MOST_LABELS
from ..reading.vocabulary.times import DATE, Stage, in_sequence, visit_name
from ..words import counted, listed
from .time_points import RARE, proposed_times, read_time

_WINDOW = 0.5  # a visit counts for a time point if it is within this share of that time
_AGAIN = re.compile(r"(?i)repe|re-?(read|test|prob)|duplicat|replica|calibr")
_UNPLANNED = re.compile(r"(?i)unsch|unplan|early|withdr|discontin|emergen")


@dataclass(frozen=True, eq=False)
class Schedule:
    """The first time point is the baseline."""

    names: tuple[str, ...]
    months: tuple[float | None, ...]  # since baseline
    rows: Ints  # (patients, points): of the exams; -1 where there is none
    grouping: pd.DataFrame = field(default_factory=pd.DataFrame)  # how dates were grouped, if they were
    proposed: bool = False  # whether the grouping is a guess that the user has yet to confirm
    notes: tuple[str, ...] = ()
    again: tuple[int, ...] = ()  # the rows of visits that only repeat a baseline

    def point(self, name: str | None) -> int:
        """The place of a follow-up; by default the last."""
        if name is None:
            return len(self.names) - 1
        return 1 + self.names[1:].index(_find(name, self.names[1:], "follow-up"))


def schedule_of(exams: Exams, patients: int, baseline: str | None, times: Sequence[str | float]) -> Schedule:
    """Visits go by their names if the patients share those, and else by the time since baseline."""
    if exams.periodontal is None:
        raise InputError("Trials and re-evaluations are analysed from probing, and these exams have none.")
    teeth, place = exams.periodontal.teeth, np.arange(len(exams)) - exams.patient.searchsorted(exams.patient)
    newly_lost = (teeth == ToothState.MISSING) & (np.roll(teeth, 1, axis=0) == ToothState.PRESENT)
    probed = exams.periodontal.measured_teeth.any(axis=1) | (newly_lost.any(axis=1) & (place > 0))
    if np.bincount(exams.patient[probed], minlength=1).max() < 2:
        raise InputError(
            "No patient was probed at two visits. Give the visits in a column, as in 'visit', or side by "
            "side, as in 'pd_baseline' and 'pd_6mo'."
        )
    labels = np.array([each.label for each in exams.occasions])
    names = list(pd.Series(place[probed]).groupby(labels[probed], sort=False).mean().sort_values().index)
    by_name = len(names) <= MOST_LABELS and not any(map(DATE.match, names))
    names = in_sequence(names) if by_name else names
    if baseline is None:
        called = (each for each in names if visit_name(each).stage == Stage.BASELINE)
        baseline = min(called, key=len, default=names[0]) if by_name else "first"
    baseline = _find(baseline, ["first", *names], "visit")
    start = _rows(exams, probed & ((labels == baseline) | (baseline not in names)), patients)
    years = np.array([each.years for each in exams.occasions], float)
    months = 12 * (years - years[start][exams.patient])
    step = np.where(probed & (start[exams.patient] >= 0), np.arange(len(exams)) - start[exams.patient], 0)
    again = (abs(step) == 1) & np.isin(labels, [each for each in names if _repeats(each, baseline)])
    if not (later := (step > 0) & ~again).any():
        raise InputError(f"No patient was probed again after the baseline, '{baseline}'.")
    if times or not by_name:
        found = _grouped(
            exams, start, later, months, baseline if by_name and baseline in names else ONLY_VISIT, times
        )
    else:
        rows = {name: _rows(exams, later & (labels == name), patients) for name in names}
        unused = [name for name in names if name != baseline and name not in labels[again]]
        found = _named(start, {name: rows[name] for name in unused}, months, baseline)
    if repeats := sorted(set(labels[again].tolist())):
        found = replace(
            found, notes=(*found.notes, f"Taken as a second reading of the baseline: {listed(repeats)}.")
        )
    return replace(found, again=tuple(np.flatnonzero(again).tolist()))


def _repeats(name: str, baseline: str) -> bool:
    """As "baseline 2" and "repeat" do."""
    same = visit_name(baseline).stage == Stage.BASELINE and name.casefold().startswith(baseline.casefold())
    return (same or bool(_AGAIN.search(name))) and not visit_name(name).years


def _is_unplanned(name: str, share: float) -> bool:
    """`share` is its patients over those of the best attended follow-up."""
    stage, years, _ = visit_name(name)
    return years is None and share < (1 if _UNPLANNED.search(name) else RARE * (stage == Stage.OTHER))


def _named(start: Ints, rows: dict[str, Ints], months: Floats, baseline: str) -> Schedule:
    """A visit that is nobody's plan, such as "early termination", is no time point."""
    seen = {name: int((each >= 0).sum()) for name, each in rows.items()}
    odd = [name for name in rows if seen[name] and _is_unplanned(name, seen[name] / max(seen.values()))]
    earlier = [name for name in rows if not seen[name] and baseline != "first"]
    kept = {name: each for name, each in rows.items() if seen[name] and name not in odd}
    why = {"no patient had it after a baseline": earlier, "it has no planned time": odd}
    notes = tuple(f"Not used, since {reason}: {listed(names)}." for reason, names in why.items() if names)
    usual = [_months(name, baseline, months[each[each >= 0]]) for name, each in kept.items()]
    names = ("first visit" if baseline == "first" else baseline, *kept)
    return Schedule(names, (0, *usual), np.column_stack([start, *kept.values()]), notes=notes)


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
    wanted = list(times) or proposed_times(exams.patient[timed], months[timed])
    points = dict(sorted({(found := read_time(each))[0]: found[1] for each in wanted}.items()))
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
