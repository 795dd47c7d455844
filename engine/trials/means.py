"""What happened within each arm: means, changes, and the part of a change that is regression to the mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..exams.table import stacked
from .course import Course
from .outcomes import Rules, Series, site_mean

_DEEPEST_STEP = 9  # mm; deeper sites join it in the picture of healing


def mean_table(course: Course, everything: Sequence[Series]) -> pd.DataFrame:
    """A row for each outcome, band, visit and arm that has a patient."""
    names, tables = course.schedule.names, []
    cells = [
        (each, at)
        for each in everything
        for at in range(len(names))
        if at or each.outcome not in ("closure", "teeth_lost")
    ]
    keys = pd.DataFrame(
        [(each.outcome, each.band.key, names[at]) for each, at in cells],
        columns=["outcome", "sites", "visit"],
    )
    columns = [(each.values[:, at], each.baseline[:, at], each.sites[:, at]) for each, at in cells]
    values, baseline, sites = np.stack(columns, axis=2)
    changes = np.where([at > 0 and each.kind.own_baseline for each, at in cells], values - baseline, np.nan)
    yes_no = np.array([each.kind.yes_no for each, _ in cells])
    most = np.array([1 if each.kind.is_share else np.inf for each, _ in cells])
    least = np.array([-np.inf if each.outcome == "cal" else 0 for each, _ in cells])
    for arm, code in enumerate(course.arms.codes):
        own = course.arm == arm
        level = course.design.estimate(values, own, yes_no).drop(columns=["se", "df"])
        level = level.assign(lower=level["lower"].clip(least), upper=level["upper"].clip(upper=most))
        level.loc[(level["sd"] == 0) & ~yes_no, ["lower", "upper"]] = np.nan  # no certainty follows from that
        change = course.design.estimate(changes, own)[["mean", "sd", "lower", "upper"]].add_prefix("change_")
        table = pd.concat(
            [keys.assign(arm=code), level, change.rename(columns={"change_mean": "change"})], axis=1
        )
        tables.append(table.assign(site_count=np.nansum(sites[own], axis=0).astype(int)))
    table = pd.concat(tables).sort_index(kind="stable")
    return table[table["patients"] > 0].reset_index(drop=True)


def healing_table(course: Course, measure: str, point: int) -> pd.DataFrame:
    """The mean over patients of their mean change, by arm and whole mm of baseline depth."""
    depth = np.floor(course.read("ppd", 0)).clip(1, _DEEPEST_STEP)
    change, steps = course.read(measure, point) - course.read(measure, 0), np.arange(1, _DEEPEST_STEP + 1)
    values = np.column_stack([site_mean(change, (depth == step) & np.isfinite(change)) for step in steps])
    table = pd.concat(
        course.design.estimate(values, course.arm == arm).assign(arm=code, depth=steps)
        for arm, code in enumerate(course.arms.codes)
    )
    return table.loc[table["patients"] > 0, ["arm", "depth", "patients", "mean", "lower", "upper"]]


def untreated_change(course: Course, rules: Rules) -> pd.DataFrame:
    """What each band seems to change by when the baseline is merely read again. Empty without repeats.

    Where another examiner made the repeat, their offset over the whole mouth is taken off.
    """
    exams, start = course.exams, course.schedule.rows[:, 0]
    tables = [exams.take(np.array(course.schedule.again, int))]
    if own := course.study.repeats:
        at_baseline = np.array([each.label for each in own.occasions]) == [
            exams.occasions[row].label for row in start[own.patient]
        ]
        tables.append(own.take(np.flatnonzero(at_baseline)))
    repeats = stacked(tables)
    repeats = repeats.take(np.flatnonzero(np.isin(repeats.patient, course.patient)))
    if not (len(repeats) and rules.cuts and repeats.periodontal and exams.periodontal):
        return pd.DataFrame()
    rows = start[repeats.patient]
    other = [
        exams.occasions[row].examiner != each.examiner
        for row, each in zip(rows, repeats.occasions, strict=True)
    ]
    depth, columns = exams.periodontal.ppd[rows], {}
    for measure in ("ppd", "cal"):
        change: Floats = repeats.periodontal.measure(measure) - exams.periodontal.measure(measure)[rows]
        read = np.isfinite(change)
        offset = np.where(other, site_mean(change, read), 0)
        for band in rules.bands[1:]:
            columns[measure, band.key] = site_mean(change, read & band.holds(depth)) - offset
    each = pd.DataFrame(columns).groupby(repeats.patient).mean()
    design = course.design.take(course.patient.searchsorted(each.index))
    table = design.estimate(each.to_numpy(), np.ones(len(each), bool)).set_axis(each.columns)
    table = table.loc[table["patients"] > 0, ["patients", "mean", "lower", "upper"]]
    return table.rename(columns={"mean": "change"}).reset_index(names=["outcome", "sites"])
