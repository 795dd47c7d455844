"""Which arm each site of each patient is in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array, Bools, Ints
from ..clinical.filters import find_column
from ..errors import InputError
from ..exams.labels import Label, code_of
from ..exams.study import Study
from ..exams.table import Exams
from ..exams.timeline import every_exam
from ..mouth.sites import SITES
from ..reading.vocabulary.trials import MOST_ARMS
from ..words import counted, folded, listed, one_spelling

EVERYONE = "all"
_CONTROL = re.compile(r"(?i)\b(control|ctrl|placebo|sham|usual|standard|alone|none|no|untreated)\b")
_TOOTH_OF_SITE = np.array([site.tooth - 1 for site in SITES])


@dataclass(frozen=True, eq=False)
class Arms:
    """The control comes first. With no column, everybody is in one arm."""

    column: str | None
    codes: tuple[str, ...]  # as in the file
    names: tuple[str, ...]  # by its labels
    of_site: Ints  # (patients, 168): a place in `codes`, or -1
    notes: tuple[str, ...] = ()


def arm_choices(study: Study) -> dict[str, list[str]]:
    """The columns that could be an arm, with their values. The likeliest control comes first."""
    exams, choices = every_exam(study), {}
    for column in [*exams.places, *exams.covariates]:
        codes = _coded(_values(exams, column))[1]
        if 1 < len(codes) <= MOST_ARMS:
            choices[column] = _control_first(codes, study.label(column))
    return choices


def arms_of(study: Study, exams: Exams, start: Ints, column: str | None, control: str | None) -> Arms:
    """A site stays in the arm that it had at baseline, whose rows are `start`, or else in its first."""
    if column is None:
        if control is not None:
            raise InputError(f"'{control}' is named as the control, but no column is named as the arm.")
        return Arms(None, (EVERYONE,), ("All patients",), np.zeros((len(study), len(SITES)), int))
    column = find_column(column, pd.DataFrame(columns=list({**exams.covariates, **exams.places})))
    label, (by_row, codes) = study.label(column), _coded(_values(exams, column))
    if len(codes) > MOST_ARMS:
        raise InputError(
            f"'{column}' has {len(codes):,} different values, and a trial can have at most {MOST_ARMS} arms."
        )
    order = np.lexsort((np.arange(len(exams)) < start[exams.patient], exams.patient))
    known = pd.DataFrame(np.where(by_row < 0, np.nan, by_row)[order]).groupby(exams.patient[order]).first()
    first = known.reindex(range(len(study))).fillna(-1).to_numpy(int)
    other = ((by_row >= 0) & (by_row != first[exams.patient])).any(axis=1)
    changed = np.isin(
        range(len(study)), exams.patient[other & (np.arange(len(exams)) > start[exams.patient])]
    )
    notes = list(_of_changes(study, column, changed))
    used = [codes[at] for at in np.unique(first[first >= 0])]
    if len(used) < 2:
        raise InputError(
            f"'{column}' has {f'only the value {listed(used)}' if used else 'no value'} at baseline, so "
            "there are no arms to compare. Leave the arm out for a re-evaluation."
        )
    used = _control_first(used, label)
    if control is None:
        notes.append(f"No control was named, so the arms are compared with '{label.level(used[0])}'.")
    else:
        wanted = (each for each in used if folded(code_of(control)) in map(folded, (each, label.level(each))))
        if (chosen := next(wanted, None)) is None:
            raise InputError(f"'{column}' has no arm '{control}'. Its arms are {listed(used, MOST_ARMS)}.")
        used = [chosen, *(each for each in used if each != chosen)]
    places = np.array([used.index(each) if each in used else -1 for each in codes] + [-1])
    names = [label.level(each) for each in used]
    of_site = np.broadcast_to(places[first], (len(study), len(SITES)))
    return Arms(
        column, tuple(used), tuple(names if len(set(names)) == len(used) else used), of_site, tuple(notes)
    )


def _of_changes(study: Study, column: str, changed: Bools) -> Iterator[str]:
    if changed.mean() > 0.5:
        raise InputError(
            f"'{column}' changes between the visits of most patients, as in a cross-over trial, which cannot "
            "be analysed here. Name a column that holds the arm to which each was allocated."
        )
    if who := [study.ids[row] for row in np.flatnonzero(changed)]:
        yield (
            f"The arm changes after baseline in {counted(len(who), 'patient')} ({listed(who)}). They stay in "
            "the arm that they began in, by intention to treat."
        )


def _values(exams: Exams, column: str) -> Array:
    """(exams, 168), or (exams, 1) for a patient's own."""
    if (values := exams.places.get(column)) is None:
        return np.asarray(exams.covariates[[column]])
    return values if values.shape[1] == len(SITES) else values[:, _TOOTH_OF_SITE]


def _coded(values: Array) -> tuple[Ints, list[str]]:
    """Each cell's place among the codes, or -1. Letter case and spaces make no new arm."""
    places, distinct = pd.factorize(values.ravel(), sort=True)
    spelt = list(map(code_of, distinct.tolist()))
    usual = one_spelling(dict(zip(spelt, np.bincount(places[places >= 0]).tolist(), strict=True)))
    codes = sorted(set(usual.values()) - {""}, key=spelt.index)
    merged = np.array([codes.index(usual[each]) if usual[each] else -1 for each in spelt] + [-1])
    return merged[places].reshape(values.shape), codes


def _control_first(codes: list[str], label: Label) -> list[str]:
    return sorted(codes, key=lambda code: (code != label.reference, not _CONTROL.search(label.level(code))))
