"""The rows of a survey's standard table (Holtfreter et al. 2015): prevalence and extent at thresholds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import InputError
from ..exams.study import Study
from ..mouth.sites import SITES_PER_TOOTH
from .characteristics import Characteristic, Measure, clinical_characteristics

_NAMES = {"cal": "CAL", "ppd": "PPD"}
_DEEPEST, _MOST_THRESHOLDS = 20, 8
_BESIDE = {"teeth_present", "mean_cal", "mean_ppd", "bop_share"}


class Thresholds(NamedTuple):
    """In mm. A site counts at the threshold or over it."""

    cal: Sequence[float] = (3, 5)
    ppd: Sequence[float] = (4, 6)


def has_depths(study: Study) -> bool:
    """Whether there is a CAL or a depth, of which this table can be made."""
    return bool(study.periodontal and {"cal", "ppd"} & set(study.periodontal.measures))


def probed(study: Study) -> Bools:
    """The patients with a CAL or a depth."""
    exam = study.periodontal
    if exam is None or not has_depths(study):
        raise InputError("The survey table needs CAL or pocket depths, which these exams do not have.")
    return np.asarray((~np.isnan(exam.cal) | ~np.isnan(exam.ppd)).any(axis=1))


def unmeasured(study: Study) -> list[str]:
    assert study.periodontal is not None
    return [
        f"These exams have no {name}, so the table has no rows for it and no CDC/AAP classes."
        for measure, name in _NAMES.items()
        if measure not in study.periodontal.measures
    ]


def survey_characteristics(
    study: Study, indices: pd.DataFrame, thresholds: Thresholds
) -> Iterator[Characteristic]:
    assert study.periodontal is not None
    usual = list(clinical_characteristics(study, indices))
    for each in usual:
        if measures := [measure for measure in each.measures if measure.key in _BESIDE]:
            yield each._replace(measures=measures)
    for measure, depths in thresholds._asdict().items():
        if len(depths) > _MOST_THRESHOLDS:
            raise InputError(f"Give at most {_MOST_THRESHOLDS} thresholds of {_NAMES[measure]}.")
        if wrong := [depth for depth in depths if not 0 < depth <= _DEEPEST]:
            raise InputError(
                f"A threshold of {_NAMES[measure]} must be above 0 and at most {_DEEPEST} mm, "
                f"not {wrong[0]:g}."
            )
        if measure in study.periodontal.measures:
            values = study.periodontal.measure(measure)
            yield from (_at(measure, values, depth) for depth in sorted(set(depths)))
    yield from (each for each in usual if each.column == "cdc_aap")


def _at(measure: str, values: Floats, depth: float) -> Characteristic:
    """Shares are of the sites, or the teeth, at which this was measured."""
    key, measures = f"{measure}_{depth:g}mm", []
    by_tooth = np.fmax.reduce(values.reshape(len(values), -1, SITES_PER_TOOTH), axis=2)
    for places, share, found in (("sites", "share", values), ("teeth", "teeth_share", by_tooth)):
        measured = (~np.isnan(found)).sum(axis=1)
        count = np.where(measured > 0, (found >= depth).sum(axis=1), np.nan)
        measures += [
            Measure(f"{key}_{share}", f"extent: {places} per mouth (%)", count / measured, "share", most=1),
            Measure(
                f"{key}_{places}", f"extent: {places} per mouth (n)", count, "number", most=found.shape[1]
            ),
        ]
    prevalence = Measure(f"{key}_prevalence", "prevalence: at least one site", np.minimum(count, 1), "yes_no")
    return Characteristic(f"{_NAMES[measure]} ≥ {depth:g} mm", [prevalence, *measures])
