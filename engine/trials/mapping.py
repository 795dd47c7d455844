"""Where in the mouth an arm differs from the control."""

import numpy as np

from ..errors import InputError
from ..exams.findings import WORDS
from ..regression.by_place import FEWEST, fit_places
from ..regression.maps import EffectMap, effect_map
from ..regression.outcomes import Outcome
from ..regression.places import SITE_PLACES
from ..words import joined
from .course import Course
from .estimating import Rows, model_matrix
from .outcomes import KINDS, site_mean


def difference_map(course: Course, measure: str, point: int, arm: int) -> tuple[EffectMap, Outcome]:
    """Of completers. Each reading is first adjusted for its own site's baseline, by one slope."""
    if measure not in (mappable := [each for each in course.measures if each in WORDS]):
        raise InputError(f"A map is of {joined(mappable, 'or')}, not '{measure}'.")
    before, after = course.read(measure, 0), course.read(measure, point)
    read = np.isfinite(before + after) & np.isin(course.arm, (0, arm))[:, None]
    at = np.flatnonzero(read.any(axis=1))
    treated = course.arm[at] == arm
    if not (np.minimum(read[at][treated].sum(axis=0), read[at][~treated].sum(axis=0)) >= FEWEST).any():
        raise _too_few()
    before = np.where(read, before, np.nan)
    centred = before - np.nanmean(before)
    products = [
        np.nansum((centred[side] - np.nanmean(centred[side])) * [after[side], centred[side]], axis=(1, 2))
        for side in (at[treated], at[~treated])
    ]
    covariance, variance = np.sum(products, axis=0)
    values = (after - covariance / max(variance, 1e-9) * centred)[at]
    rows = Rows(at[:, None], np.ones((len(at), 1)), np.array([0, arm]), course.design.take(at))
    matrix = model_matrix(course, rows, site_mean(before, read))
    matrix = np.column_stack([np.ones(len(at)), matrix]) if course.split else matrix
    (raw,) = fit_places([matrix], values, np.eye(matrix.shape[1])[[1]], rows.design)
    if not raw.usable.any() or np.nanstd(values) == 0:
        raise _too_few()
    outcome = Outcome(measure, None, WORDS[measure], values, KINDS[measure].unit, ("none",), SITE_PLACES)
    return effect_map(raw, outcome), outcome


def _too_few() -> InputError:
    return InputError(
        f"There is no map: no site was read in over {FEWEST} patients of each arm. That is also so where an "
        "arm is always on the same side of the mouth."
    )
