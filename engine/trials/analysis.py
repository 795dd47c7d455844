"""The outcomes of a trial or a re-evaluation. See docs/trials.md."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..clinical.pockets import Closure
from ..errors import InputError, check_range
from ..evidence import evidence
from ..exams.study import Study
from ..regression.sample import Missing
from ..words import listed
from .cautions import notes_on, warnings_on
from .course import Course, course_of
from .dropouts import IMPUTATIONS, flow_table, imputed
from .estimating import FIGURES, Estimates, compare
from .means import mean_table, untreated_change
from .outcomes import ALL_SITES, KINDS, Primary, Rules, Series, every_series
from .result import Trial

_KEYS = ["outcome", "sites", "visit", "arm"]


def trial(
    study: Study,
    arm: str | None = None,
    control: str | None = None,
    *,
    baseline: str | None = None,
    times: Sequence[str | float] = (),
    bands: Sequence[float] = (4, 7),
    closure: Closure = "dry",
    closed_at: float = 4,
    covariates: Sequence[str] = (),
    primary: str | None = None,
    primary_sites: str = ALL_SITES,
    primary_visit: str | None = None,
    missing: Missing = "drop",
    seed: int = 1,
    weight: str | None = None,
    strata: str | None = None,
    unit: str | None = None,
) -> Trial:
    """Outcomes by visit and band of baseline depth and, with an `arm`, its difference from the control.

    The arm is a column of the patients or, in a split mouth, of teeth or sites. Visits named by dates are
    grouped at `times`, in months or as in "6 weeks". `bands` are the depths at which a band starts. A pocket
    is closed at `closed_at` mm or less: without bleeding ("dry"), unless it bleeds at that very depth
    ("efp"), or in any case ("depth"). With `missing="impute"`, missed visits are imputed from the `seed`.
    `weight`, `strata` and `unit` are as in `summarise`.

    >>> found = trial(read_study("trial.csv"), "arm", "control", primary="ppd", primary_sites="4-6")
    >>> found.differences.query("role == 'primary'")["visit"].tolist()
    ['6 months']
    """
    check_range("The seed", seed, 0, 2**63 - 1)
    if missing not in ("drop", "impute"):
        raise InputError(f"Missed visits are handled by 'drop' or 'impute', not '{missing}'.")
    if any(isinstance(each, str) for each in (times, bands, covariates)):
        raise InputError("Give the times, the bands and the covariates as lists, such as [4, 7].")
    rules = Rules(tuple(bands), closure, closed_at)
    course = course_of(
        study, arm, control, baseline, times, covariates, weight=weight, strata=strata, unit=unit
    )
    rules = rules if "bop" in course.measures else replace(rules, closure="depth")
    everything = list(every_series(course, rules))
    chosen = _primary(course, everything, primary, primary_sites, primary_visit)
    means, flow = mean_table(course, everything), flow_table(course)
    points = range(1, len(course.schedule.names) if arm else 0)
    differences = _table(
        course, ((each, at, compare(course, each, at)) for each in everything for at in points)
    )
    if arm and differences.empty:
        raise InputError(_no_comparison(course))
    filled = _table(course, imputed(course, everything, seed) if missing == "impute" else ())
    if len(filled) and arm:
        differences = _beside(differences, filled)
    elif len(filled):
        filled = filled.set_index(_KEYS)[["difference", "lower", "upper"]].add_prefix("imputed_")
        means = means.join(filled.rename(columns={"imputed_difference": "imputed"}), on=_KEYS)
    differences = _graded(differences, chosen)
    repeated, count = untreated_change(course, rules), IMPUTATIONS * bool(len(filled))
    warnings = list(warnings_on(course, flow, differences, chosen, missing))
    notes = list(notes_on(course, rules, differences))
    return Trial(means, differences, flow, repeated, warnings, notes, count, chosen, course, rules)


def _primary(
    course: Course, everything: Sequence[Series], outcome: str | None, sites: str, visit: str | None
) -> Primary | None:
    if outcome is None:
        if visit is not None or sites != ALL_SITES:
            raise InputError("Name the primary outcome too, such as 'ppd' or 'cal'.")
        return None
    outcome, sites = outcome.casefold(), sites.replace(" ", "").replace("≥", ">=").casefold()
    if not (keys := [each.band.key for each in everything if each.outcome == outcome]):
        known = list(dict.fromkeys(each.outcome for each in everything))
        raise InputError(f"These exams give no outcome '{outcome}'. Choose from {listed(known, len(KINDS))}.")
    if sites not in keys:
        raise InputError(
            f"There are no sites '{sites}' for '{outcome}'. Choose from {listed(keys, len(keys))}."
        )
    return Primary(outcome, sites, course.schedule.names[course.schedule.point(visit)])


def _table(course: Course, cells: Iterable[tuple[Series, int, Estimates]]) -> pd.DataFrame:
    def rows() -> Iterator[dict[str, object]]:
        for series, point, table in cells:
            for arm, figures in table.items():
                keys = series.outcome, series.band.key, course.schedule.names[point], course.arms.codes[arm]
                yield {**dict(zip(_KEYS, keys, strict=True)), **figures}

    return table if len(table := pd.DataFrame(rows())) else pd.DataFrame(columns=[*_KEYS, *FIGURES])


def _beside(completers: pd.DataFrame, filled: pd.DataFrame) -> pd.DataFrame:
    """Imputed figures take the lead, where there are any."""
    table, filled = completers.set_index(_KEYS), filled.set_index(_KEYS)
    beside = table[["difference", "se", "lower", "upper", "p", "patients", "controls"]].add_prefix(
        "completers_"
    )
    table["imputed"] = table.index.isin(filled.dropna(subset="se").index) & table["se"].notna()
    shared = table.columns.intersection(filled.columns)
    table.loc[table["imputed"], shared] = filled.reindex(table.index[table["imputed"]])[shared]
    return table.join(beside).reset_index()


def _graded(table: pd.DataFrame, primary: Primary | None) -> pd.DataFrame:
    grades = [
        evidence(row.lower, row.upper, KINDS[row.outcome].worth_noting(row.sites), "difference")
        for row in table.itertuples()
    ]
    roles = (
        np.where((table[_KEYS[:3]] == list(primary)).all(axis=1), "primary", "secondary")
        if primary
        else "exploratory"
    )
    return table.assign(role=roles, evidence=grades)


def _no_comparison(course: Course) -> str:
    seen = np.bincount(course.arm, (course.rows[:, 1:] >= 0).any(axis=1), len(course.arms.codes))
    counts = ", ".join(
        f"{count:.0f} in '{name}'" for name, count in zip(course.arms.names, seen, strict=True)
    )
    return (
        "The arms cannot be compared. That takes two patients of the control and two of another arm at the "
        f"same follow-up, and readings that vary. Patients with a follow-up: {counts}."
    )
