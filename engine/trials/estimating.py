"""Differences between arms by analysis of covariance, of completers or over imputations."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from ..arrays import Bools, Floats, Ints
from ..clinical.design import Design
from ..errors import InputError
from ..regression.fitting import fit_glm
from ..regression.outcomes import Outcome
from ..regression.pooling import Pooled
from .course import Course
from .outcomes import Series

FIGURES = ["difference", "se", "lower", "upper", "p", "df"]
Estimates = dict[int, dict[str, float]]  # by arm: `FIGURES`, and how many patients and controls they rest on


class Rows(NamedTuple):
    """The rows of a model, as weighted sums of parts: each part itself or, in a split mouth, contrasts."""

    parts: Ints  # (rows, k)
    weights: Floats  # (rows, k)
    arms: Ints  # those that can be compared, the control first; a cohort has its one
    design: Design

    def of(self, values: Floats) -> Floats:
        """From a row for each part."""
        weights = self.weights.reshape(*self.weights.shape, *[1] * (values.ndim - 1))
        return np.asarray((weights * values[self.parts]).sum(axis=1))


def rows_of(course: Course, usable: Bools) -> Rows | None:
    """None if no arm can be compared with the control. An arm needs two patients."""
    usable, count = usable.copy(), len(course.arms.codes)
    for _ in range(count):
        if course.split:
            usable &= np.bincount(course.patient, usable)[course.patient] > 1
        usable &= np.bincount(course.arm, usable)[course.arm] > 1
    arms, at = np.unique(course.arm[usable]), np.flatnonzero(usable)
    if len(arms) < min(count, 2) or arms[0] != 0:
        return None
    if not course.split:
        return Rows(at[:, None], np.ones((len(at), 1)), arms, course.design.take(at))
    # Helmert's contrasts take out each patient's level, and leave independent rows of the same variance.
    place = np.arange(len(at)) - course.patient[at].searchsorted(course.patient[at])
    later, place = np.flatnonzero(place), place[place > 0]
    parts = at[(later - place)[:, None] + np.minimum(np.arange(count), place[:, None])]
    return Rows(parts, helmert(count)[place - 1], arms, course.design.take(at[later]))


def model_matrix(course: Course, rows: Rows, baseline: Floats, seen: Bools | slice = slice(None)) -> Floats:
    """The arms, the baseline and the covariates. A term that the `seen` rows cannot estimate is left out."""
    indicators = [course.arm == arm for arm in rows.arms[1:]]
    matrix = rows.of(
        np.column_stack([np.ones(len(baseline))] * (not course.split) + indicators).astype(float)
    )
    for term in rows.of(np.column_stack([baseline, course.adjusting])).T:
        if _estimable((wider := np.column_stack([matrix, term]))[seen]):
            matrix = wider
    return matrix


def _estimable(matrix: Floats) -> bool:
    """Whether no term follows from the others or rests on one row, and an error is left to estimate."""
    if len(matrix) <= matrix.shape[1]:
        return False
    basis, triangle = np.linalg.qr(matrix)
    independent = np.abs(np.diag(triangle)) > 1e-7 * np.linalg.norm(matrix, axis=0) + 1e-12
    return bool(independent.all() and (basis**2).sum(axis=1).max() < 1 - 1e-5)


def compare(course: Course, series: Series, point: int) -> Estimates:
    """Of those who were seen, for each arm that can be compared with the control."""
    if (rows := rows_of(course, np.isfinite(series.values[:, point]))) is None:
        return {}
    matrix = model_matrix(course, rows, series.baseline[:, point])
    return estimates(course, rows, matrix, rows.of(series.values[:, point])[None])


def estimates(course: Course, rows: Rows, matrix: Floats, outcomes: Floats) -> Estimates:
    """Pooled over the (imputations, rows) outcomes. A cohort's one arm gets the first coefficient.

    If the model fits exactly, a difference has no error. If nothing varies at all, there is none.
    """
    compared = rows.arms[1:].tolist() or [0]
    places = [int(len(rows.arms) > 1 and not course.split) + at for at in range(len(compared))]
    coefficients, squares, rank, _ = np.linalg.lstsq(matrix, outcomes[0])
    if rank < matrix.shape[1] or np.ptp(outcomes) + course.split * np.abs(outcomes).max() < 1e-9:
        return {}
    figures = {name: np.full(len(places), np.nan) for name in FIGURES} | {"difference": coefficients[places]}
    if squares.sum() > 1e-12 and rows.design.df > 0:
        each = (Outcome("", None, "", values, "", ()) for values in outcomes)
        try:
            pooled = Pooled(
                [fit_glm(matrix, [""] * (rank - 1), one, rows.design) for one in each], rows.design
            )
        except InputError:  # one patient alone links an arm to the others
            return {}
        table = pooled.estimate(np.eye(rank)[places])
        figures = {name: table[name.replace("difference", "coefficient")].to_numpy() for name in FIGURES}
        if len(places) > 1:
            figures["p_any_arm"] = np.full(len(places), pooled.test(places))
    counts = np.bincount(course.arm[np.unique(rows.parts)]).tolist()
    return {
        arm: {name: values[at] for name, values in figures.items()}
        | {"patients": counts[arm], "controls": counts[0]}
        for at, arm in enumerate(compared)
    }
