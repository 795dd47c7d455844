"""Missed visits: the flow of patients and teeth, and imputation."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..numerics.streams import generator
from ..regression.imputation import impute_series
from ..regression.sample import Missing
from ..words import joined
from .course import DEEP_MM, Course, teeth_of
from .estimating import Estimates, Rows, estimates, model_matrix, rows_of
from .outcomes import Series

IMPUTATIONS = 50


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
            "deep_teeth_unprobed": (teeth_of(course.unprobed(point)) & deep).sum(axis=1),
            "deep_teeth": deep.sum(axis=1),
        }
        totals = {
            name: np.bincount(course.arm, each, len(course.arms.codes)).astype(int)
            for name, each in counts.items()
        }
        tables.append(pd.DataFrame({"visit": visit, "arm": course.arms.codes, **totals}))
    return pd.concat(tables, ignore_index=True)


def imputed(
    course: Course, everything: Sequence[Series], seed: int
) -> Iterator[tuple[Series, int, Estimates]]:
    """The estimates at each time point that somebody missed. For a cohort they are of the mean change.

    Only a missed visit is imputed: an extracted tooth has no depth to guess.
    """
    points = range(1, len(course.schedule.names))
    mouths: Floats = np.zeros((len(course.rows), IMPUTATIONS, 0))
    for series in everything:
        rng = generator(seed, *f"{series.outcome} {series.band.key}".encode())  # whatever the other bands are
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


def of_dropouts(course: Course, missing: Missing) -> Iterator[str]:
    """A warning, if over a tenth of an arm was not seen at the last visit."""
    sizes, absent = np.bincount(course.arm), np.bincount(course.arm, course.rows[:, -1] < 0)
    if (absent > 0.1 * sizes).any():
        counts = [
            f"{lost:.0f} of {size}" + (f" in '{name}'" if course.arms.column else " patients")
            for name, lost, size in zip(course.arms.names, absent, sizes, strict=False)
        ]
        remedy = "If they were doing worse, or better, the result is biased"
        remedy += {
            "drop": ": compare it with imputation.",
            "impute": ". Imputation allows for what their other readings show, and for nothing else.",
        }[missing]
        yield f"Not seen at '{course.schedule.names[-1]}': {joined(counts)}. {remedy}"
