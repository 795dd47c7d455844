"""Which of a patient's visits is being typed, and where its date puts it among the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import combinations
from typing import Any

import numpy as np

from ...errors import InputError
from ...mouth.teeth import PERIODONTAL_TEETH
from ..findings import Caries, Charting, Periodontal, ToothState
from ..study import Study, Visit
from ..table import ONLY_VISIT, findings_from
from ..timeline import DAYS_A_YEAR, visits_of, with_visits

NEW_VISIT = "(new visit)"  # in place of a label: the chart adds a visit instead of correcting one
_FIRST_DAY = date(1900, 1, 1)


def visit_to_type(study: Study, row: int, label: str | None, kind: str = "periodontal") -> Visit:
    """The visit with this label, or for None the latest. A new one has the answers and gaps of the rest."""
    visits = visits_of(study, row)
    if label != NEW_VISIT:
        return next(visit for visit in reversed(visits) if label in (None, visit.label))
    exam, rest = Caries.blank(1) if kind == "caries" else Periodontal.blank(1), Charting.blank(1)
    for then in (visit.study for visit in visits):
        if old := getattr(then, kind):
            seen = old.teeth != ToothState.UNKNOWN
            exam.teeth[seen] = old.teeth[seen]
            if kind == "periodontal":
                rest.implants[seen] = (then.charting or Charting.blank(1)).implants[seen]
    exam.teeth[exam.teeth == ToothState.PRESENT] = ToothState.UNKNOWN
    one = replace(visits[-1].study, occasions=None, **findings_from({}))
    one = (
        replace(one, caries=exam)
        if isinstance(exam, Caries)
        else replace(one, periodontal=exam, charting=rest)
    )
    return Visit(NEW_VISIT, None, None, one)


def date_fields(study: Study, row: int, label: str | None) -> dict[str, str]:
    """The visit's `date` as text. A new visit after one without a date also asks for `last_date`."""
    if label != NEW_VISIT and study.ids != ("",):
        return {"date": str(visit_to_type(study, row, label).date or "")}
    undated = label == NEW_VISIT and visits_of(study, row)[-1].date is None
    return {"date": str(date.today()), **({"last_date": ""} if undated else {})}


def with_visit(study: Study, row: int, visit: Visit, typed: Mapping[str, Any]) -> Study:
    """The study with this visit added, or in place of the one with its label, on the date that was typed."""
    before = visits_of(study, row)
    visits = [visit if each.label == visit.label else each for each in before]
    day = _day(typed["date"])
    if day is None and (visit.date or visit.label == NEW_VISIT or study.ids == ("",)):
        raise InputError("Give the date of the exam.")
    if visit.label == NEW_VISIT:
        if last := _day(typed.get("last_date", "")):
            if day and last >= day:
                raise InputError("The date of the last exam must be before the date of this one.")
            visits[-1] = _dated(visits[-1], last, visits)
        visits.append(visit)
    if day and day != visit.date:
        visits = [_dated(each, day, visits) if each is visit else each for each in visits]
    days = [each.date for each in visits if each.date]
    if len(days) < len(visits) and days != sorted(days):
        raise InputError("This date is out of order. To move a visit, first give every visit a date.")
    changed = with_visits(study, row, visits)
    old = _teeth_that_return(before)
    for tooth, (gone, back) in _teeth_that_return(visits_of(changed, row)).items():
        if tooth not in old:
            raise InputError(
                f"Tooth {tooth} (Universal) is missing at the visit {gone} but present at the later visit "
                f"{back}. Mark it as missing (or, on a periodontal chart, an implant), or correct the other "
                "visit first."
            )
    return changed


def _day(text: str) -> date | None:
    try:
        day = date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{text} is not a date.") from None
    if day and not _FIRST_DAY <= day <= date.today():
        when = "before 1900" if day < _FIRST_DAY else "in the future"
        raise InputError(f"An exam cannot be dated {day}, which is {when}.")
    return day


def _dated(visit: Visit, day: date, visits: Sequence[Visit]) -> Visit:
    """The visit on another day. A name that a file gave it is kept."""
    others = [each for each in visits if each is not visit]
    if any(each.date == day for each in others):
        raise InputError(f"This patient already has an exam on {day}. Correct that one, or change the date.")
    timed = (
        each.years + (day - each.date).days / DAYS_A_YEAR
        for each in others
        if each.date and each.years is not None
    )
    label = str(day) if visit.label in (NEW_VISIT, ONLY_VISIT, str(visit.date)) else visit.label
    table = visit.study.covariates
    if visit.date:  # a file's column of dates is a covariate too
        table = table.replace(str(visit.date), str(day))
    return Visit(label, day, next(timed, visit.years), replace(visit.study, covariates=table))


def _teeth_that_return(visits: Sequence[Visit]) -> dict[int, tuple[str, str]]:
    """Each tooth that is missing at one visit and present at a later one, with the labels of the two."""
    found = {}
    for kind, numbers in (("periodontal", PERIODONTAL_TEETH), ("caries", tuple(range(1, 33)))):
        exams = [(visit.label, exam.teeth[0]) for visit in visits if (exam := getattr(visit.study, kind))]
        for (first, then), (second, now) in combinations(exams, 2):
            for place in np.flatnonzero((then >= ToothState.MISSING) & (now == ToothState.PRESENT)):
                found[numbers[place]] = (first, second)
    return found
