"""Which of a patient's visits is being typed, and where its date puts it among the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ...errors import InputError
from ..study import Study, Visit
from ..table import ONLY_VISIT, findings_from
from ..timeline import DAYS_A_YEAR, visits_of, with_visits
from .teeth import refuse_returning_teeth

NEW_VISIT = "(new visit)"  # in place of a label: the chart adds a visit instead of correcting one
FIRST_DAY = date(1900, 1, 1)


def visits_up_to(study: Study, row: int, label: str | None) -> list[Visit]:
    """The last has this label, or for None is the latest. A new one has the answers of the one before."""
    visits = visits_of(study, row)
    if label == NEW_VISIT:
        one = replace(visits[-1].study, occasions=None, **findings_from({}))
        return [*visits, Visit(NEW_VISIT, None, None, one)]
    return visits[: [visit.label for visit in visits].index(label) + 1] if label else visits


def date_fields(study: Study, row: int, label: str | None) -> dict[str, str]:
    """The visit's `date` as text. A new visit after one without a date also asks for `last_date`."""
    if label != NEW_VISIT:
        return {"date": str(visits_up_to(study, row, label)[-1].date or "")}
    undated = visits_of(study, row)[-1].date is None
    return {"date": str(date.today()), **({"last_date": ""} if undated else {})}


def with_visit(study: Study, row: int, visit: Visit, typed: Mapping[str, Any]) -> Study:
    """The study with this visit added, or in place of the one with its label, on the date that was typed."""
    before = visits_of(study, row)
    visits = [visit if each.label == visit.label else each for each in before]
    day = typed_day(typed["date"])
    if day is None and (visit.date or visit.label == NEW_VISIT):
        raise InputError("Give the date of the exam.")
    if visit.label == NEW_VISIT:
        if last := typed_day(typed.get("last_date", "")):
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
    refuse_returning_teeth(before, visits_of(changed, row))
    return changed


def typed_day(text: str, what: str = "An exam") -> date | None:
    try:
        day = date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{text} is not a date.") from None
    if day and not FIRST_DAY <= day <= date.today():
        when = "before 1900" if day < FIRST_DAY else "in the future"
        raise InputError(f"{what} cannot be dated {day}, which is {when}.")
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
