"""The public `agreement`."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints
from ..clinical.design import Design, design_of
from ..clinical.filters import kept_by
from ..errors import InputError
from ..exams.study import Study
from ..exams.table import Exams
from .cautions import across_visits, left_out, other_comparisons, unsaid, why_no_pairs
from .columns import every_reading, is_examiner, levels_of
from .comparisons import Comparison, measures_of, places_of
from .errors import own_errors
from .jackknife import design_among
from .pairing import Pair, paired_rows
from .result import Agreement


def agreement(
    study: Study, by: str, *, weight: str | None = None, strata: str | None = None, unit: str | None = None
) -> Agreement:
    """How well repeated readings of the same sites agree, with intervals clustered by patient.

    `by` is the examiner's column (between examiners, and within one who read twice), a column that numbers
    the readings (within each examiner), or "visit". `weight`, `strata` and `unit` are as in `regress`.
    Raises `InputError`, which names the cause, if no site was read twice.

    >>> found = agreement(read_study("calibration.csv"), "examiner")
    >>> found.pairs.query("measure == 'ppd'")[["first", "second"]].to_numpy().tolist()
    [['A', 'B'], ['A', 'C'], ['B', 'C'], ['A', 'A']]
    """
    readings, design = every_reading(study), design_of(study, weight=weight, strata=strata, unit=unit)
    by, levels = levels_of(readings, by)
    paired = paired_rows(readings, by, levels)
    comparisons = list(_compared(readings, paired, design))
    if not comparisons:
        raise InputError(" ".join([why_no_pairs(readings, by, levels, paired), *design.notes]))
    compared = dict.fromkeys(each.pair for each in comparisons)
    apart, warnings = across_visits(readings, np.vstack([paired[pair] for pair in compared]))
    of_examiners = is_examiner(readings, levels)
    notes = [*left_out(study, by, levels, comparisons, of_examiners), *unsaid(comparisons), *design.notes]
    notes += other_comparisons(study, by, bool(apart))
    notes += study.unread
    return Agreement(
        by=by,
        of_examiners=of_examiners,
        comparisons=comparisons,
        examiners=own_errors(comparisons if of_examiners else [], design),
        design=design,
        warnings=warnings,
        notes=notes,
        about=list(filter(None, [apart, kept_by(study)])),
    )


def _compared(readings: Exams, paired: dict[Pair, Ints], design: Design) -> Iterator[Comparison]:
    for measure, charts in measures_of(readings).items():
        values, places = charts.reshape(len(charts), -1), places_of(measure, charts)
        for pair, rows in paired.items():
            (first, second), patients = values[rows.T], readings.patient[rows[:, 0]]
            both = np.nonzero(np.isfinite(first + second) & (design.weights[patients, None] > 0))
            own, patient = np.unique(patients[both[0]], return_inverse=True)
            if len(own):
                among = design_among(design, own)
                yield Comparison(
                    pair, measure, first[both], second[both], places, both[1], patient, own, among
                )
