"""Missed visits and extracted teeth: how many, and what they could do to a comparison."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..regression.imputation import how_many, impute_series
from ..words import joined
from .course import Course, teeth_of
from .estimating import Estimates, Rows, compare, estimates, model_matrix, rows_of
from .outcomes import Rules, Series, site_mean

DEEP_MM = 6
_UNEVEN_TEETH, _UNEVEN_RATIO = (
    3,
    2,
)  # an excess of deep teeth lost that is warned of: so many, and so many times


def flow_table(course: Course) -> pd.DataFrame:
    """A row for each arm and time point. Counts of teeth are since baseline, as far as each was followed."""
    seen, tables = course.rows >= 0, []
    gone = ~np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    deep = teeth_of(course.read("ppd", 0) >= DEEP_MM)
    for point, visit in enumerate(course.schedule.names):
        lost = teeth_of(course.lost(point))
        counts = {
            "seen": seen[:, point],
            "missed": ~seen[:, point] & ~gone[:, point],
            "dropped_out": gone[:, point],
            "teeth_lost": lost.sum(axis=1),
            "deep_teeth_lost": (lost & deep).sum(axis=1),
            "deep_teeth": deep.sum(axis=1),
        }
        totals = {
            name: np.bincount(course.arm, each, len(course.arms.codes)).astype(int)
            for name, each in counts.items()
        }
        tables.append(pd.DataFrame({"visit": visit, "arm": course.arms.codes, **totals}))
    return pd.concat(tables, ignore_index=True)


def imputed(
    course: Course, everything: Sequence[Series], rng: np.random.Generator
) -> Iterator[tuple[Series, int, Estimates]]:
    """The estimates at each time point that somebody missed. For a cohort they are of the mean change.

    Only a missed visit is imputed: an extracted tooth has no depth to guess.
    """
    points = range(1, len(course.schedule.names))
    mouths: Floats = np.zeros((len(course.rows), imputations(course), 0))
    for series in everything:
        seen = {at: rows_of(course, np.isfinite(series.values[:, at])) for at in points}
        arms = {at: frozenset(rows.arms.tolist()) for at, rows in seen.items() if rows}
        completed = np.repeat(series.values[:, None], mouths.shape[1], axis=1)
        for compared in dict.fromkeys(arms.values()):  # an arm that lacks a visit has no part in it
            times = [at for at in arms if arms[at] >= compared]
            for at, rows, matrix, draws in _completed(course, series, compared, times, mouths, rng):
                if arms[at] != compared:
                    continue
                if not course.split:
                    completed[rows.parts[:, 0], :, at] = draws.T
                if course.arms.column is None:
                    before = series.kind.own_baseline * rows.of(series.adjusted_for[:, at])
                    matrix, draws = matrix[:, :1], draws - before
                yield series, at, estimates(course, rows, matrix, draws)
        if series is everything[0]:  # people leave because of how the whole mouth is doing
            mouths = completed


def _completed(
    course: Course,
    series: Series,
    arms: frozenset[int],
    times: list[int],
    mouths: Floats,
    rng: np.random.Generator,
) -> Iterator[tuple[int, Rows, Floats, Floats]]:
    """For each time with a blank that could be filled: the rows, their matrix and (imputations, rows)."""
    wanted = np.isfinite(series.values) | ((course.rows < 0) & np.isfinite(series.baseline[:, :1]))
    usable = wanted[:, times].any(axis=1) & np.isfinite(series.adjusted_for).all(axis=1)
    if (rows := rows_of(course, usable & np.isin(course.arm, list(arms)))) is None:
        return
    values, earlier = rows.of(series.values), rows.of(mouths).swapaxes(0, 1)
    fixed = [
        model_matrix(course, rows, series.adjusted_for[:, at], np.isfinite(values[:, at])) for at in times
    ]
    extra = [earlier[..., :at][..., ::-1] for at in times]
    filled = impute_series(values[:, times], fixed, extra, len(earlier), rng)
    for at, matrix, draws in zip(times, fixed, filled.transpose(2, 0, 1), strict=True):
        kept = wanted[rows.parts, at].all(axis=1)
        if np.isnan(values[kept, at]).any() and np.isfinite(draws[:, kept]).all():
            own = Rows(rows.parts[kept], rows.weights[kept], rows.arms, rows.design.take(kept))
            yield at, own, matrix[kept], draws[:, kept]


def imputations(course: Course) -> int:
    return how_many((course.rows < 0).any(axis=1).mean())


def of_dropouts(course: Course, is_imputed: bool) -> Iterator[str]:
    """A warning, if over a tenth of an arm was not seen at the last visit."""
    sizes, absent = np.bincount(course.arm), np.bincount(course.arm, course.rows[:, -1] < 0)
    if (absent > 0.1 * sizes).any():
        counts = [
            f"{lost:.0f} of {size}" + (f" in '{name}'" if course.arms.column else " patients")
            for name, lost, size in zip(course.arms.names, absent, sizes, strict=False)
        ]
        remedy = (
            "Imputation allows for what their earlier readings show, and for nothing else."
            if is_imputed
            else "If they were doing worse, or better, the result is biased: compare it with imputation."
        )
        yield f"Not seen at '{course.schedule.names[-1]}': {joined(counts)}. {remedy}"


def of_extractions(course: Course, rules: Rules, flow: pd.DataFrame) -> Iterator[str]:
    """A warning for each arm that lost many more, or fewer, of its deep teeth than the control."""
    last, names = flow.tail(len(course.arms.codes)), course.arms.names
    lost, had = last["deep_teeth_lost"].to_numpy(), last["deep_teeth"].to_numpy()
    if course.arms.column is None and lost[0]:
        yield (
            f"Of the teeth with a pocket of {DEEP_MM} mm or more, {lost[0]} of {had[0]} were lost. The "
            "figures are of the teeth that remain, which flatters the treatment."
        )
    for arm in range(1, len(names)):
        more, fewer = sorted((0, arm), key=lambda each: -lost[each] / max(had[each], 1))
        expected = lost[fewer] / max(had[fewer], 1) * had[more]
        if lost[more] >= max(expected + _UNEVEN_TEETH, expected * _UNEVEN_RATIO):
            yield (
                f"The arms differ in the deep teeth that were extracted: '{names[more]}' lost {lost[more]} "
                f"of its {had[more]} teeth with a pocket of {DEEP_MM} mm or more, and '{names[fewer]}' "
                f"{lost[fewer]} of {had[fewer]}. An extracted tooth has no pocket, which flatters "
                f"'{names[more]}'.{_if_unhealed(course, rules, arm)}"
            )


def _if_unhealed(course: Course, rules: Rules, arm: int) -> str:
    """The difference in depth at the last visit, with the lost teeth put back as they were at baseline."""
    point, before = len(course.schedule.names) - 1, course.read("ppd", 0)
    now, band = course.read("ppd", point), Rules([DEEP_MM], rules.closure, rules.closed_at).bands[-1]
    figures = []
    for after in (now, np.where(course.lost(point) & (course.rows[:, [point]] >= 0), before, now)):
        sites: Bools = band.holds(before) & np.isfinite(after)
        columns: list[Floats] = [site_mean(each, sites)[:, None] for each in (after, before, sites)]
        figures.append(compare(course, Series("ppd", band, *columns), 0).get(arm, {}).get("difference"))
    if figures[0] is None or figures[1] is None:
        return ""
    return (
        f" At {band.words}, the difference in depth is {figures[0]:+z.2f} mm; had the lost teeth stayed and "
        f"not healed, it would be {figures[1]:+z.2f} mm."
    ).replace("-", "−")
